# A batch of raw frames from one CAN bus, in order of arrival. Topic: raw/can.
# Each array but data has one entry for each frame.

uint8 EXTENDED=1
uint8 REMOTE=2
uint8 ERROR=4
uint8 FD=8

std_msgs/Header header  # the arrival of the last frame
string bus              # its name under can.buses in the parameters
float64[] t             # s, the arrival of each frame
uint32[] id
uint8[] flags           # a sum of the constants above
uint8[] length          # bytes of payload
uint8[] data            # 8 bytes for each frame, or 64 with CAN FD; zero past its length
