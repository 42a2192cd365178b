# One frame of the eye tracker, before calibration. Topic: gaze. NaN means not measured.

std_msgs/Header header  # the time of measurement
float64 azimuth         # rad, positive to the left
float64 elevation       # rad, positive upwards
float64 quality         # 0 to 1
float64 head_azimuth    # rad
float64 head_elevation  # rad
float64 head_quality    # 0 to 1
float64 eyelid -1.0     # m of opening; NaN or negative where the eyelids are not tracked
bool occluded           # the occlusion goggles are shut
int64 frame -1          # the eye tracker's frame number, or -1
string zone             # set, with no angles, only for glances that were coded from video
