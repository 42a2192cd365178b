"""AttenD, clause by clause."""

from math import radians

import pytest
from attention.timeline import Coded, Head, near, only, tell

WARN = only("attend")


@pytest.mark.parametrize("rate", [10, 30, 60, 250])
@pytest.mark.parametrize(
    ("gaze", "empty"),
    [
        ([(3, "phone")], 2.0),
        ([(4, "left_mirror")], 3.0),
        ([(4, "speedometer")], 3.0),
        ([(0.7, "left_mirror"), (0.7, "rear_mirror"), (3, "speedometer")], 3.0),
        ([(1.5, "phone"), (1, "road"), (2, "phone")], 3.9),
    ],
)
def test_the_worked_cases_hold_at_any_rate(gaze, empty, rate):
    assert tell(gaze, rate=rate).starts("attend") == [near(empty, 1e-6)]


def test_from_empty_it_waits_and_is_full_after_2_1_s():
    story = tell([(3, "phone"), (3, "road")])
    assert [story.at(3 + t).attend_buffer for t in (0.1, 1.1, 2.0, 2.1)] == near(
        [0, 1, 1.9, 2], 1e-9
    )
    assert story.of("attend")[0].end == near(3.1)


def test_crossing_the_road_between_two_mirrors_does_not_restart_the_second():
    story = tell([(0.95, "left_mirror"), (0.05, "road"), (3, "right_mirror")])
    assert story.starts("attend") == [near(3.05)]


def test_each_new_mirror_check_gets_its_second():
    story = tell([(0.9, "left_mirror"), (0.3, "road")] * 5)
    assert min(assessment.attend_buffer for assessment in story.assessments) == 2


def test_coded_glances_give_the_same():
    assert tell([(4, Coded("rear_mirror"))]).starts("attend") == [near(3.0)]


@pytest.mark.parametrize(
    ("head", "drains"),
    [
        (Head(0, -20), False),  # the speedometer, to the eyes
        (Head(0, 40), False),
        (Head(44, 0), False),
        (Head(0, -24), True),
        (Head(46, -7), True),  # no allowance for a mirror
        (Head(40, 30), True),  # a cone, not a box
    ],
)
def test_with_only_the_head_the_field_is_a_cut_cone(head, drains):
    story = tell([(1, Head(0)), (3.5, head)])
    assert story.starts("attend") == ([near(3.0)] if drains else [])


@pytest.mark.parametrize(
    ("before", "drains"),
    [
        ([(0.5, (0, -35))], False),
        ([(1.3, (0, -35))], True),  # under 0.4 s by the time that gaze counts as lost
        ([(0.5, (70, 0))], True),  # the head is at 35°
        ([(0.5, (0, -50))], True),  # and here 25° down
    ],
)
def test_with_nothing_tracked_it_holds_unless_low_or_turned_away(before, drains):
    story = tell([*before, (4, "lost")])
    assert story.assessments[-1].attend_buffer == near(0 if drains else 1.0, 0.02)


def test_closed_eyes_drain_it_but_blinks_do_not():
    assert tell([(0.25, "closed"), (0.1, "road")] * 10).assessments[-1].attend_buffer == 2
    assert tell([(3, "closed")]).of("attend")


def test_it_only_logs_by_default_and_is_computed_even_when_off():
    assert [event.warned for event in tell([(2.5, "phone")]).of("attend")] == [False]
    story = tell([(2.5, "phone")], settings=only())
    assert (story.events, story.assessments[-1].attend_buffer) == ([], 0)


@pytest.mark.parametrize(
    ("speed", "controls", "sounds"),
    [
        (51, {}, True),
        (50, {}, False),
        (None, {}, False),
        (90, {"brake": True}, False),
        (90, {"turn_signal": -1}, False),
        (90, {"steering_angle": radians(-60)}, False),
        (90, {"steering_angle": radians(10)}, True),
        (90, {"yaw_rate": 0.15}, False),
    ],
)
def test_it_sounds_only_above_50_and_not_while_manoeuvring(speed, controls, sounds):
    story = tell([(2.5, "phone")], speed, settings=WARN, ego=lambda t: controls)
    assert [event.warned for event in story.of("attend")] == [sounds]


def test_its_warnings_are_15_s_apart_and_end_when_gaze_returns():
    story = tell([(2.5, "phone"), (3.5, "road")] * 4, settings=WARN)
    assert [event.warned for event in story.of("attend")] == [True, False, False, True]
    assert story.warnings[0] == ("attend", near(2.0), near(2.5))
