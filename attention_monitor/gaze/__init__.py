"""Gaze samples to what the driver looks at: cabin zones, calibration and gaze target."""
