# One undecoded Smart Eye Pro packet. Topic: raw/gaze.

std_msgs/Header header  # its arrival, with no latency taken off
uint8[] data
