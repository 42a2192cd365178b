# An example to copy for your own vehicle: a Smartmicro UMRR radar and the vehicle's signals on
# SocketCAN, and Smart Eye Pro over UDP. docs/vehicle.md explains it; docs/parameters.md has the rest.
#
#   attention-monitor check --params vehicle.yaml
#   attention-monitor run --params vehicle.yaml --driver p07 --condition baseline
#   ros2 launch attention_monitor vehicle.launch.py params_file:=vehicle.yaml driver:=p07
#
# x is forward, y left and z up, in metres from the ground under the middle of the front bumper.
# Angles are in degrees, positive to the left and upwards. Input files are looked for beside this one.
/**:
  ros__parameters:
    vehicle:
      eye: [-2.2, 0.4, 1.2]
      right_hand_drive: false

    can:
      buses:  # any python-can interface; they are only listened to
        can0: {interface: socketcan}
        # usb: {interface: slcan, channel: /dev/ttyACM0, bitrate: 500000}
      sources:  # a profile says how to read a device; the frames show which bus it is on
        radar: {profile: umrr_objects}
        vehicle: {profile: generic_vehicle}
      # dbc: [our_car.dbc]

    sensors:  # where each is mounted
      radar: {x: 0.0, y: 0.0, yaw: 0.0}
      # lidar: {x: -0.1, y: 0.0, yaw: 0.0}
      # camera: {x: -1.9, y: 0.0, yaw: 0.0, latency: 0.1}

    eye_tracker:
      source: udp
      # For Smart Eye on another computer: the address of this one on the cable between them.
      host: 127.0.0.1
      port: 5001
      latency: 0.065

    # topics:  # other people's ROS drivers
    #   scan: [scan]
    #   objects: [camera/objects]
    #   fix: gnss/fix

    # map: {file: route.geojson}
    # model: {file: limits.json}

    warnings:
      silent: false  # true logs broken rules and tells the driver nothing, for a baseline

    recorder:
      folder: recordings
      # topics: [/cabin_camera/image_raw/compressed]
