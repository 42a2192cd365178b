"""The buffers under arbitrary glances, against plain transcriptions of the rules."""

import numpy as np
import pytest
from attention.timeline import Coded, Thing, tell
from hypothesis import given, settings
from hypothesis import strategies as st

from attention_monitor.attention.timers import Window

ZONES = ("road", "road", "off_road", "left_mirror", "speedometer")
# Lengths in tenths of a second, so that every rate below samples the same story.
glances = st.lists(st.tuples(st.integers(1, 35), st.sampled_from(ZONES)), min_size=1, max_size=10)


def by_the_book(tenths):
    """AttenD's buffer, the road's time used at 90 km/h, and the count, before each step."""
    buffer, used, back, at_mirrors, history = 20, 0, 1, 0, [2] * 15
    for zone in tenths:
        yield buffer / 10, used / 10, sum(history[-15:]) < 0
        back = back + 1 if zone == "road" else 0
        at_mirrors = at_mirrors + 1 if zone in ("left_mirror", "speedometer") else 0
        if zone == "road":
            buffer = min(buffer + (back > 1), 20)
        elif not 0 < at_mirrors <= 10:
            buffer = max(buffer - 1, 0)
        used = max(used - 2, 0) if zone == "road" else min(used + 1, 30)
        history.append(2 if zone == "road" else -1)


@given(glances, st.sampled_from([10, 20, 60]))
def test_the_buffers_follow_the_rules_at_any_rate(glances, rate):
    story = tell([(length / 10, Coded(zone)) for length, zone in glances], rate=rate)
    found = [
        (a.attend_buffer, a.road.used, any(breach.rule == "counter" for breach in a.breaches))
        for a in story.assessments[rate :: rate // 10]
    ]
    expected = by_the_book(zone for length, zone in glances for _ in range(length))
    assert np.array(found) == pytest.approx(np.array(list(expected)), abs=1e-6)


anywhere = st.sampled_from(["road", "phone", "rear_mirror", (25, 0), "closed", "lost", "silence"])


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.integers(1, 30).map(lambda n: n / 10), anywhere), min_size=1, max_size=6),
    st.lists(st.sampled_from([-5, 0, 4, 25, 120]), min_size=3, max_size=3),
    st.floats(-3, 3),
)
def test_whatever_happens_the_verdicts_hang_together(gaze, speeds, relative_speed):
    car = Thing(40, vx=relative_speed, end=8)
    story = tell(gaze, lambda t: speeds[int(t / 4) % 3], [car], rate=20)
    for a in story.assessments:
        assert 0 <= a.attend_buffer <= 2
        assert 0 <= a.road.used <= a.road.capacity <= 8
        assert a.lead is None or (0 <= a.lead.used <= a.lead.capacity <= a.road.capacity)
        assert (a.state == "unknown") == (a.look.zone == "unknown")
        if a.road.sampled and (a.lead is None or a.lead.sampled):
            assert a.state == "attentive"
    for rule in {event.rule for event in story.events}:
        edges = [t for event in story.of(rule) for t in (event.start, event.end)]
        assert edges == sorted(edges)
    assert set(story.warned) == {event.rule for event in story.events if event.warned}


@given(st.lists(st.tuples(st.integers(0, 8), st.booleans()), max_size=60))
def test_a_window_equals_a_plain_sum(steps):
    window, past = Window(10), []
    for length, active in steps:
        assert window.update(len(past), active) == sum(past[-10:])
        past += [active] * length
