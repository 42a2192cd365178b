format_version: 1
description: Continental ARS408 with sensor id 0, object list. Each higher id adds 0x10 to id_offset.
dbc: ARS408.dbc
cycle:
  header: Obj_0_Status
  count: Obj_NofObjects
  key: Obj_ID
  period: 0.072
objects:
  x: Obj_1_General.Obj_DistLong
  y: Obj_1_General.Obj_DistLat
  vx: Obj_1_General.Obj_VrelLong
  vy: Obj_1_General.Obj_VrelLat
  length: Obj_3_Extended.Obj_Length
  width: Obj_3_Extended.Obj_Width
  object_class: {signal: Obj_3_Extended.Obj_Class, vehicle: [1, 2, 4], pedestrian: [3], cyclist: [5]}
