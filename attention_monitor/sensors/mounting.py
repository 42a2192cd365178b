"""From a sensor's own frame and clock to the vehicle's."""

from dataclasses import replace
from math import cos, sin

import numpy as np

from attention_monitor.measurements import Detections
from attention_monitor.sensors.params import SensorParams


def mounted(cycle: Detections, sensor: SensorParams) -> Detections:
    """A cycle as the sensor reported it, moved into the vehicle frame and back by its latency."""
    position, velocity = cycle.position, cycle.velocity
    if sensor.yaw:
        turn = np.array([[cos(sensor.yaw), sin(sensor.yaw)], [-sin(sensor.yaw), cos(sensor.yaw)]])
        position = position @ turn
        # A lone vx stays usable only while the sensor faces nearly along our axis.
        along = np.isnan(velocity[:, 1]) & (abs(turn[0, 1]) < 0.2)
        velocity = np.where(along[:, None], velocity * turn[0, 0], velocity @ turn)
    position = position + np.array([sensor.x, sensor.y])
    return replace(cycle, t=cycle.t - sensor.latency, position=position, velocity=velocity)
