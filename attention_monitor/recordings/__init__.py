"""Recordings to measurements: bags, CAN logs and tables."""
