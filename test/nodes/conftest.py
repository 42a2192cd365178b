import pytest
from live import SerialAdapter


@pytest.fixture
def msg(ros):
    """Our message types, which exist only where ROS does."""
    from attention_monitor import msg

    return msg


@pytest.fixture
def adapter(tmp_path):
    made = SerialAdapter(tmp_path / "ttyACM0")
    yield made
    made.unplug()
