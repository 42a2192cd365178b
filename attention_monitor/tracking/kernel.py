"""The filters' algebra: compiled where the install has built it, and otherwise in numpy."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

COMPILED = find_spec("attention_monitor._algebra") is not None

if TYPE_CHECKING or not COMPILED:
    from attention_monitor.tracking.algebra import propagate, update, whiten
else:
    from attention_monitor._algebra import propagate, update, whiten

__all__ = ["COMPILED", "propagate", "update", "whiten"]
