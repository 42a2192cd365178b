import pytest


@pytest.fixture
def msg(ros):
    """Our message types, which exist only where ROS does."""
    from attention_monitor import msg

    return msg
