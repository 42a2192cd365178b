"""Parameters of the tables."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class TablesParams:
    """Parameters."""
