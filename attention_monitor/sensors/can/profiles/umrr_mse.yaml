format_version: 1
description: Smartmicro UMRR, MSE object list V8. Never checked against real frames.
dbc: umrr_mse.dbc
cycle:
  header: Header
  count: Count
objects:
  x: Object_*.X
  y: Object_*.Y
  speed: Object_*.Speed
  direction: Object_*.Heading
  length: Object_*.Length
