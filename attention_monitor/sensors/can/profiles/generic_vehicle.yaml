format_version: 1
description: Our own layout, for a gateway or a driving simulator to send.
dbc: generic_vehicle.dbc
vehicle:
  speed: Motion.Speed
  yaw_rate: Motion.YawRate
  steering_angle: Controls.SteeringAngle
  brake: Controls.Brake
  turn_signal: Controls.TurnSignal
  latitude: {signal: Position.Latitude, timeout: 1.5}
  longitude: {signal: Position.Longitude, timeout: 1.5}
  heading: {signal: Course.Heading, timeout: 1.5, invalid: [655.35]}
  occluded: {signal: Goggles.Occluded, timeout: 1.5}
