"""Gaze target models: which object, if any, the driver is looking at."""
