"""CAN frames to detections and own motion, driven by a DBC and a profile."""
