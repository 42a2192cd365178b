"""What the formats with a frame on each line share."""

from collections.abc import Iterable, Iterator

from attention_monitor.recordings.can_formats.block import Block, Row, block_of
from attention_monitor.recordings.can_formats.stream import MAX_LINE, LogStream
from attention_monitor.sensors.can.frames import FD


class TextFormat:
    """Reads a text log. A line that cannot be read is counted, and the rest go on."""

    def __init__(self, stream: LogStream, sample: list[str]) -> None:
        self.stream = stream

    def parse(self, line: str) -> Row | None:
        """A line's frame, or None for a comment or an event. ValueError if it is damaged."""
        raise NotImplementedError

    def block(self, first_line: int, text: str) -> Block:
        """The frames of a run of whole lines."""
        return self.line_by_line(first_line, enumerate(text.split("\n")))

    def line_by_line(self, first_line: int, lines: Iterable[tuple[int, str]]) -> Block:
        """The frames of some lines, numbered from the run's first."""
        rows = []
        for number, line in lines:
            try:
                if len(line) > MAX_LINE:
                    raise ValueError
                if (line := line.strip()) and (row := self.parse(line)):
                    rows.append((number, row))
            except (ValueError, OverflowError):
                self.stream.skip("lines that are not a frame", place=f"line {first_line + number}")
        return block_of(rows)

    def blocks(self, texts: Iterable[tuple[int, str]]) -> Iterator[Block]:
        """The whole log."""
        block: Block = []
        for number, text in texts:
            if text.endswith("\n"):
                yield (block := self.block(number, text))
                continue
            try:
                row = self.parse(text.strip())
                if row and self.may_be_cut(text, row, block):
                    raise ValueError
            except (ValueError, OverflowError):
                self.stream.skip("a last line that is cut short", place=f"line {number}")
            else:
                yield block_of([(0, row)] if row else [])

    def may_be_cut(self, line: str, row: Row, before: Block) -> bool:
        """Whether a last line with no end may have lost data. Editors drop that end too."""
        bus, (_, number, flags, payload) = row
        lengths = {
            length
            for piece in before
            if piece.frames.bus == bus
            for length in piece.frames.length[piece.frames.id == number].tolist()
        }
        full = len(payload) == (64 if flags & FD else 8) or lengths == {len(payload)}
        return not full or (line[-2].isspace() and line[-1] not in "RT")
