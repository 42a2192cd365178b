"""Parameters of the CAN buses and their decoding."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class CanParams:
    """Parameters."""

    dbc: tuple[str, ...] = param((), "DBC files that the profiles need, as `--dbc`", file=True)
