"""Simulated drives with ground truth."""
