"""Parameters of the scene."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class SceneParams:
    """Parameters."""


@dataclass(frozen=True)
class VehicleParams:
    """Parameters."""

    width: float = param(1.8, "Width of our vehicle", unit="m", low=0.05, high=4.0)
    length: float = param(4.6, "Length of our vehicle", unit="m", low=0.05, high=30.0)
    eye: tuple[float, ...] = param((-2.2, 0.4, 1.2), "The driver's eye point", unit="m", length=3)
    assumed_speed: float = param(50.0, "Used while our speed is unknown", unit="km/h", low=0.0)
    timeout: float = param(0.5, "Own motion older than this is unknown", unit="s", low=0.01)
    right_hand_drive: bool = param(False, "Mirrors the default eye point and cabin zones")
