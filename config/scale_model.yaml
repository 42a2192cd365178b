# Cars at a scale of 1:10 with a 360° lidar and a pose from motion capture, as in the bags of
# github.com/kostaskonkk/datmo. Lengths are about a tenth of the defaults; the noise is the lidar's.
#   attention-monitor analyze --bag overtake_red.bag --params config/scale_model.yaml --out results
/**:
  ros__parameters:
    topics:
      pose: ego_pose
    vehicle: {width: 0.25, length: 0.5, eye: [-0.22, 0.04, 0.12]}
    sensors:
      lidar:
        field_of_view: 360.0
        max_range: 8.0
        position_noise: 0.05
        azimuth_noise: 0.5
        velocity_noise: 0.1
    lidar:
      range_noise: 0.02
      min_returns: 2  # one degree between beams gives few
      max_size: 0.7
      static_tolerance: 0.1
      corridor: 0.8
    tracking:
      clutter_density: 0.01
      moving_speed: 0.2
      motion: {max_speed: 4.5, acceleration_noise: 0.3, jerk_noise: [1.0, 1.0]}
      life: {confirm: 0.2, window: 0.4}
      doubles: {radius: 0.3, vehicle: [0.35, 0.13], vehicle_speed: 0.5}
    scene:
      path: {lane_width: 0.35}
      oncoming_speed: 1.5
      pedestrians: {max_speed: 0.3, max_size: 0.12}
      risk: {safety_distance: 0.2}
