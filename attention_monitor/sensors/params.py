"""Parameters of the sensors that see objects."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class LidarParams:
    """Parameters."""


@dataclass(frozen=True)
class SensorParams:
    """Parameters."""

    x: float = param(0.0, "Mounting, ahead of the front bumper", unit="m")
    y: float = param(0.0, "Mounting, left of the middle", unit="m")
    yaw: float = param(0.0, "Mounting, turned to the left", unit="deg", low=-360, high=360)
    latency: float = param(0.0, "Taken off the sensor's stamps", unit="s", low=-5.0, high=5.0)
    field_of_view: float = param(36.0, "The whole horizontal angle", unit="deg", low=1, high=360)
    max_range: float = param(160.0, "How far it sees", unit="m", low=0.1)


def default_sensors() -> dict[str, SensorParams]:
    """One of each kind, at the origin. A sensor that never reports costs nothing."""
    return {"radar": SensorParams(), "lidar": SensorParams(), "camera": SensorParams()}
