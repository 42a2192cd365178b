# A change in the state of the occlusion goggles. Topic: goggles.

std_msgs/Header header
bool occluded
bool from_can  # decoded from CAN by the monitor, so a replay decodes it anew
