"""From python-can's messages to batches of frames."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from attention_monitor.measurements import CanFrames, FrameFlag

if TYPE_CHECKING:
    import can

# Plain integers: arithmetic on an IntFlag is thirty times slower.
EXTENDED, REMOTE = int(FrameFlag.EXTENDED), int(FrameFlag.REMOTE)
ERROR, FD = int(FrameFlag.ERROR), int(FrameFlag.FD)

MAX_STANDARD_ID = 0x7FF
MAX_ID = 0x1FFFFFFF
MAX_PAYLOAD = 64


def from_messages(bus: str, messages: Sequence["can.Message"]) -> CanFrames:
    """One batch of these messages."""
    payloads = [(message.data or b"")[:MAX_PAYLOAD] for message in messages]
    lengths = [len(payload) for payload in payloads]
    width = MAX_PAYLOAD if max(lengths, default=0) > 8 else 8
    data = bytearray().join(payload.ljust(width, b"\0") for payload in payloads)
    flags = [
        EXTENDED * bool(message.is_extended_id)
        | REMOTE * bool(message.is_remote_frame)
        | ERROR * bool(message.is_error_frame)
        | FD * bool(message.is_fd)
        for message in messages
    ]
    return CanFrames(
        bus,
        np.array([message.timestamp for message in messages], np.float64),
        np.array([message.arbitration_id & MAX_ID for message in messages], np.uint32),
        np.array(flags, np.uint8),
        np.array(lengths, np.uint8),
        np.frombuffer(data, np.uint8).reshape(len(messages), width),
    )
