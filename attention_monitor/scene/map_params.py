"""Parameters of the map zones."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class MapParams:
    """Where rules apply."""

    file: str = param("", "GeoJSON of the zones where a look is required", file=True)
