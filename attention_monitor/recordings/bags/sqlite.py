"""Reading the SQLite file of a rosbag2, whole or damaged."""

import os
import shutil
import sqlite3
from collections.abc import Container, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from attention_monitor.recordings.bags.storage import (
    CUT_SHORT,
    DAMAGED,
    Channel,
    Record,
    Report,
    Survey,
)

MAGIC = b"SQLite format 3\0"

_LONGEST_LEAP = 1 << 24  # rows over damage, before the rest of the file counts as lost
_MALFORMED = (sqlite3.DatabaseError, UnicodeDecodeError)


def survey(path: Path) -> Survey:
    """What the file holds."""
    return Survey.of(records(path, None, lambda reason, place: None))


def records(path: Path, topics: Container[str] | None, report: Report) -> Iterator[Record]:
    """The whole messages on these topics, in the order in which they were written.

    With no `topics`: of all topics, but without their data.
    """
    with _database(path) as (database, cut):
        try:
            channels = _channels(database)
        except _MALFORMED:
            report(CUT_SHORT, "its list of topics")
            return
        wanted = {n: c for n, c in channels.items() if topics is None or c.topic in topics}
        numbers = ",".join(str(int(number)) for number in wanted)
        # Leaving the data of other topics unread skips most of a bag with video.
        data = "x''" if topics is None else f"CASE WHEN topic_id IN ({numbers}) THEN data END"
        query = f"SELECT id, topic_id, timestamp, {data} FROM messages WHERE id >= ? ORDER BY id"
        for _, number, time, content in _rows(database, query, cut, report):
            if number in wanted and isinstance(time, int) and isinstance(content, bytes):
                yield wanted[number], time, content
            elif number in wanted or number not in channels:
                report(DAMAGED, "a message with no topic, time or data")


def _rows(database: sqlite3.Connection, query: str, cut: bool, report: Report) -> Iterator[tuple]:
    """Every row that can be read, going on after damage."""
    first, leap = 0, 0

    def accept(row: tuple) -> tuple:
        nonlocal first, leap
        if row[0] < first:
            raise sqlite3.DatabaseError
        if leap:
            report(DAMAGED, f"message {first:,}")
        elif row[0] > max(first, 1):  # damage that SQLite does not notice, or an edit
            report("gaps in the numbering of the messages", f"message {max(first, 1):,}")
        first, leap = row[0] + 1, 0
        return row

    while leap <= _LONGEST_LEAP:
        try:
            yield from map(accept, database.execute(query, (first + leap,)))
            break
        except _MALFORMED:
            # The cursor reads ahead, so the row before the damage is still to be had.
            with suppress(*_MALFORMED):
                if row := database.execute(f"{query} LIMIT 1", (first,)).fetchone():
                    yield accept(row)
                    continue
            leap += 1 + leap // 16
    if leap or cut:
        report(CUT_SHORT, f"message {max(first, 1):,}")


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    with suppress(*_MALFORMED):  # bags from before Iron have none
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
    return {
        number: Channel(str(name), str(kind), str(encoding), str(definitions.get(kind) or ""))
        for number, name, kind, encoding in rows
        if isinstance(number, int)
    }


@contextmanager
def _database(path: Path) -> Iterator[tuple[sqlite3.Connection, bool]]:
    """The open database, and whether it is cut short. The user's files are never written to."""
    with open(path, "rb") as file:
        header = file.read(32)
    page = max(int.from_bytes(header[16:18], "big"), 512) if header[16:18] != b"\0\1" else 65_536
    size = path.stat().st_size
    cut = size % page != 0 or size < page * int.from_bytes(header[28:32], "big")
    log = Path(f"{path}-wal")  # holds the last messages of a recorder that was killed

    with ExitStack() as stack:
        uri = f"{path.absolute().as_uri()}?immutable=1"
        if size % page or log.is_file():
            copy = Path(stack.enter_context(TemporaryDirectory()), "bag.db3")
            shutil.copyfile(path, copy)
            os.truncate(
                copy, size - size % page
            )  # SQLite would fill up a part of a page with zeros
            if log.is_file():
                shutil.copyfile(log, f"{copy}-wal")
            uri = copy.as_uri()
        database = stack.enter_context(closing(sqlite3.connect(uri, uri=True)))
        with suppress(*_MALFORMED):
            database.execute("PRAGMA writable_schema = ON")  # else a short file is refused whole
        yield database, cut
