"""Helpers that tests of every part use."""

from pathlib import Path

from attention_monitor.config import configure
from attention_monitor.parameters.values import Setting

ROOT = Path(__file__).resolve().parents[1]


def parameters(values=None):
    """The defaults with some changed, as a user would: `{"rules.lead.mode": "log"}`."""
    return configure(Setting(name, value) for name, value in (values or {}).items())
