import os
from pathlib import Path

import pytest
from hypothesis import settings

from attention_monitor.cli.main import main

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# Seeded, and with no deadline: a slow machine is not a fault.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The real recordings. They may be absent on a user's machine, but never in CI."""
    if not SHARED_DATA.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no recordings at {SHARED_DATA}")
    return SHARED_DATA


@pytest.fixture
def cli(capsys):
    """Run `attention-monitor` in this process; gives its status, output and error output."""

    def run(*args):
        status = main([str(arg) for arg in args])
        return status, *capsys.readouterr()

    return run
