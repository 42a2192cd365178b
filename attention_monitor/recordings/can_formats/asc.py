"""Vector's ASC.

python-can's reader loses the first frame of a file with a short header, ignores relative stamps,
and takes a cut byte for a whole one.
"""

import re
from datetime import datetime

from attention_monitor.recordings.can_formats.block import Block, Row
from attention_monitor.recordings.can_formats.stream import LogStream
from attention_monitor.recordings.can_formats.text import TextFormat
from attention_monitor.sensors.can.frames import ERROR, EXTENDED, FD, MAX_PAYLOAD, REMOTE

ASC_LINE = re.compile(
    r"base\s+(hex|dec)\b|\d+[.,]\d+\s+(CANFD\s+\d+\s+[RT]x|\d+\s+\w+\s+[RT]x\s+[dr])\b",
    re.IGNORECASE,
)
_HEADING = re.compile(r"(date|base|(no )?internal|begin|end)\b|//", re.IGNORECASE)
_DATE = re.compile(
    r"(?:date|begin\s+triggerblock)\s+\S+\s+(\S+)\s+(\d+)\s+(\d+):(\d+):(\d+)(?:[.,](\d+))?"
    r"\s*([ap]m)?\s+(\d{4})",
    re.IGNORECASE,
)
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905


def _start(line: str) -> float | None:
    """The time in a `date` or `Begin Triggerblock` line, in English or German."""
    if not (found := _DATE.match(line)):
        return None
    name, day, hour, minute, second, fraction, half, year = found.groups()
    months = [n for n, names in enumerate(_MONTHS, 1) if re.match(names, name, re.IGNORECASE)]
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    try:
        start = datetime(int(year), months[0], int(day), hours, int(minute), int(second))
        # python-can writes 5 ms as ".5".
        return start.timestamp() + float("." + (fraction or "").zfill(3))
    except (IndexError, ValueError, OverflowError, OSError):
        return None


class Asc(TextFormat):
    """`0.001234 1  B4  Rx   d 8 00 00 00 00 1D 0B 7A 5E`, and the lines of CAN FD."""

    def __init__(self, stream: LogStream, sample: list[str]) -> None:
        super().__init__(stream, sample)
        header = [line.lower() for line in sample if _HEADING.match(line)]
        base = next((line for line in header if line.startswith("base")), "")
        self._base, self._relative = 10 if "dec" in base else 16, "relative" in base
        starts = [start for start in map(_start, header) if start is not None][:2]
        self._start, self._t = starts[-1] if starts else 0.0, 0.0
        if starts:
            when = datetime.fromtimestamp(self._start).isoformat(" ", "milliseconds")
            stream.say(f"its start, {when}, was taken to be in this computer's time zone")
        else:
            stream.say("it has no date that can be read, so its times are as written")

    def parse(self, line: str) -> Row | None:
        """One line."""
        if not line[0].isdigit():
            if _HEADING.match(line):
                return None
            raise ValueError
        stamp, *words = line.split()
        self._t = float(stamp.replace(",", ".")) + self._t * self._relative
        try:
            if words[0].isdigit():
                return self._classic(words[0], words[1:])
            return self._fd(words[1], words[3:]) if words[0].upper() == "CANFD" else None
        except IndexError:
            raise ValueError from None

    def may_be_cut(self, line: str, row: Row, before: Block) -> bool:
        """A decimal byte has no fixed length, so nothing shows that it is whole."""
        return self._base == 10 or super().may_be_cut(line, row, before)

    def _classic(self, bus: str, words: list[str]) -> Row | None:
        if words[0].lower() == "errorframe":
            return self._row(bus, "0", ERROR, [])
        if words[0].lower().startswith("statistic") or words[1].lower() not in ("rx", "tx"):
            return None
        if words[2].lower() == "r":
            return self._row(bus, words[0], REMOTE, [])
        length = min(int(words[3], 16 if len(words[3]) == 1 else 10), 8)
        name = words[0]
        if words[-3:-1] == ["ID", "="]:  # in decimal, and the only id if the frame is named
            number = words[-1].rstrip("xX")
            name = format(int(number), "x" if self._base == 16 else "d") + words[-1][len(number) :]
        return self._row(bus, name, 0, words[4 : 4 + length], length)

    def _fd(self, bus: str, words: list[str]) -> Row:
        if words[0].lower() == "errorframe":
            return self._row(bus, "0", ERROR, [])
        at = 4 if words[1].isdigit() else 5  # the frame's name may follow its id
        length = int(words[at])
        data, after = words[at + 1 : at + 1 + length], words[at + 1 + length :]
        # Classic frames are logged in this form too, and only the flags tell.
        bits = int(after[2], 16) if len(after) > 2 else 0x1000
        flags = FD * bool(bits & 0x1000) | REMOTE * bool(bits & 0x10)
        return self._row(bus, words[0], flags, data, length)

    def _row(self, bus: str, name: str, flags: int, data: list[str], length: int = 0) -> Row:
        payload = bytes.fromhex(" ".join(data)) if self._base == 16 else bytes(map(int, data))
        if len(payload) != length or length > MAX_PAYLOAD:
            raise ValueError
        flags |= EXTENDED * (name[-1] in "xX")
        return bus, (self._start + self._t, int(name.rstrip("xX"), self._base), flags, payload)
