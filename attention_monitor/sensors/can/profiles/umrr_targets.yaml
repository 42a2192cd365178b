format_version: 1
description: Smartmicro UMRR, target list (raw detections). Never checked against real frames.
dbc: umrr_targets.dbc
cycle:
  header: Header
  count: Count
  packed: true
objects:
  range: Target_*.Range
  azimuth: Target_*.Azimuth
  range_rate: Target_*.RadialSpeed
