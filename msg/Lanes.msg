# The boundaries of our lane at the front bumper. Topic: topics.lanes. NaN means not measured.

std_msgs/Header header  # the time of measurement
float64 left            # m to the left of the vehicle's middle, so normally positive
float64 right           # m to the left, so normally negative
float64 heading         # rad of the lane against our own axis, positive to the left
float64 curvature       # 1/m, positive to the left
