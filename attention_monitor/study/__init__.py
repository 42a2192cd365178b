"""Analysed drives: result files, glance metrics, sensor audit and model fitting."""
