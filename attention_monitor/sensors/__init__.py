"""Bytes to measurements: CAN profiles, Smart Eye, lidar."""
