format_version: 1
description: Smartmicro UMRR, object list. Never checked against real frames.
dbc: umrr_objects.dbc
cycle:
  header: Header
  count: Count
objects:
  x: Object_*.X
  y: Object_*.Y
  vx: Object_*.Vx
  vy: Object_*.Vy
  length: Object_*.Length
