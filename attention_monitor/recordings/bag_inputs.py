"""A bag's inputs, as `analyze` and the player both take them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from os import PathLike

from attention_monitor.config import Parameters
from attention_monitor.diagnostics import Notes
from attention_monitor.errors import InputError
from attention_monitor.measurements import CanFrames, Mark
from attention_monitor.messages.checks import BadMessage
from attention_monitor.messages.standard import joined
from attention_monitor.messages.topics import Input, Source
from attention_monitor.recordings.bag import Bag
from attention_monitor.recordings.bag_messages import deserialize
from attention_monitor.recordings.bag_storage import Record
from attention_monitor.recordings.bag_topics import input_topics
from attention_monitor.recordings.provenance import provenance_of

BATCH = 0.01  # s of single CAN frames that are joined
SAME_CLOCK = 5.0  # s; topics whose stamps are farther apart than this are on different clocks

_MOST_JOINED = 1_000  # frames
_SETTLED = 10  # messages; the first on a topic may be an old one that its publisher had kept


def read_bag(
    path: str | PathLike[str],
    params: Parameters,
    notes: Notes,
    progress: Callable[[float], object] = lambda share: None,
) -> Iterator[Input]:
    """The inputs in order of arrival. Results, and what the monitor decodes anew, are left out.

    A bag with no input is refused at once. `progress` is told the share that has been read.
    """
    bag, made = Bag(path, notes), provenance_of(path, notes)
    topics = input_topics(bag, made, params, notes)
    # Our recorder writes in order of arrival even where the clock jumps back. Other tools may
    # write one topic after another.
    records = bag.records(topics, by_time=made is None)
    total = sum(count for channel, count in bag.counts.items() if channel.topic in topics)
    return _batched(_read(bag, _counted(records, total, progress), topics, notes))


def time_of(value: Input) -> float:
    """When an input was complete."""
    return float(value.t[-1]) if isinstance(value, CanFrames) else value.t


def _counted(
    records: Iterable[Record], total: int, progress: Callable[[float], object]
) -> Iterator[Record]:
    for number, record in enumerate(records):
        if number % 64 == 0:
            progress(min(number / total, 1.0))
        yield record


def _read(
    bag: Bag, records: Iterable[Record], topics: dict[str, Source], notes: Notes
) -> Iterator[Input]:
    has_can = any(source.kind is CanFrames for source in topics.values())
    counts: Counter[str] = Counter()
    leads: dict[str, float] = {}
    for channel, time, data in records:
        source, arrival = topics[channel.topic], time / 1e9
        try:
            message = deserialize(channel, data)
            if has_can and getattr(message, "from_can", False):
                continue
            value = source.read(message, arrival, notes)
        except BadMessage as fault:
            notes.skip(channel.topic, str(fault), place=f"{arrival:.3f} s")
            continue
        except (AttributeError, TypeError, ValueError) as error:
            cause = f"its {channel.type} is not the usual one: {error}"
            raise InputError(bag.path, cause, channel.topic) from None
        if value is None:
            continue
        counts[channel.topic] += 1
        if counts[channel.topic] == _SETTLED and source.kind is not Mark:
            leads[source.topic] = time_of(value) - arrival
            _check_clocks(bag, leads, arrival)
        yield value
    if not counts:
        reason = next((f": {skip.reason}" for skip in reversed(notes.skips)), "")
        raise InputError(bag.path, f"none of its input can be read{reason}")


def _check_clocks(bag: Bag, leads: dict[str, float], now: float) -> None:
    """`leads` is how far the stamps of each topic are ahead of their arrival."""
    if max(leads.values()) - min(leads.values()) > SAME_CLOCK:
        *_, odd = by_lead = sorted(leads, key=lambda topic: abs(leads[topic]))
        usual = by_lead[0]
        raise InputError(
            bag.path,
            f"{odd} is stamped {now + leads[odd]:.1f} s while {usual} is stamped "
            f"{now + leads[usual]:.1f} s; to use its arrival, --set topics.stamp_on_arrival={odd}",
        )


def _batched(inputs: Iterable[Input]) -> Iterator[Input]:
    """can_msgs/Frame comes one frame at a time, and the decoder is made for batches."""
    held: list[CanFrames] = []
    for value in inputs:
        single = isinstance(value, CanFrames) and value.data.shape == (1, 8)
        if held and not (
            single and abs(time_of(value) - held[0].t[0]) < BATCH and len(held) < _MOST_JOINED
        ):
            yield from joined(held)
            held = []
        if single and isinstance(value, CanFrames):
            held.append(value)
        else:
            yield value
    yield from joined(held)
