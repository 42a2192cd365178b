"""Tracks to a traffic situation: path, lead vehicle, pedestrians, risk and map zones."""
