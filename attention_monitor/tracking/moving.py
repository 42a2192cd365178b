"""Static or moving: whether a track has surely moved over ground (Cheng, section IV)."""

from math import hypot

import numpy as np

from attention_monitor.measurements import Bools
from attention_monitor.sensors.mounting import rotation
from attention_monitor.tracking.table import TrackTable
from attention_monitor.tracking.tracks import Motion

SURE = 4.0  # standard deviations; it is tested again and again, and one error sticks
ODOMETRY_ERROR = 0.05  # of our own speed, and of the distance that we have covered
WALKING = 2.0  # m/s
YAW_RATE_ERROR = 0.01  # rad/s


def walking(tracks: TrackTable) -> Bools:
    """The tracks that have moved, but never surely faster than a walk."""
    return (tracks.top_speed > 0) & (tracks.top_speed < WALKING)


class Movement:
    """Keeps each track's `top_speed`, from its velocity or else from how far it has gone."""

    def __init__(self, moving_speed: float) -> None:
        self._moving_speed = moving_speed
        self._last: Motion | None = None
        self._doubt = 0.0  # m that dead reckoning may have drifted, in all

    def update(self, tracks: TrackTable, motion: Motion, by_position: bool) -> None:
        """`by_position` is for sensors whose velocities are too vague to show a walk."""
        last, self._last = self._last or motion, motion
        if motion.known != last.known:
            tracks.anchor[:] = 0.0
        if motion.known and not last.known:  # what seemed to move may have been our own motion
            tracks.top_speed[:] = 0.0

        variance = tracks.covariance.diagonal(0, 1, 2)
        distance = np.hypot(tracks.mean[:, 0], tracks.mean[:, 1])
        unsure = np.sqrt(variance[:, 2:4]) * SURE
        unsure[:, 0] += ODOMETRY_ERROR * abs(motion.speed)
        unsure[:, 1] += YAW_RATE_ERROR * distance + 2.0 * abs(motion.yaw_rate)
        speed = (np.abs(tracks.mean[:, 2:4]) - unsure).max(1)
        # After a gap it may have found another object, and the step there would look like motion.
        followed = (tracks.may_coast > 0) | (tracks.id == 0)
        tracks.anchor *= followed[:, None]
        np.maximum(tracks.top_speed, speed * followed, out=tracks.top_speed)

        self._doubt += ODOMETRY_ERROR * hypot(motion.x - last.x, motion.y - last.y)
        if by_position:
            place = tracks.mean[:, :2].dot(rotation(motion.heading)) + np.array(
                [motion.x, motion.y]
            )
            spread = np.sqrt(np.maximum(variance[:, 0], variance[:, 1]))
            new = tracks.anchor[:, 2] == 0
            if np.count_nonzero(new):
                tracks.anchor[new, :2], tracks.anchor[new, 2] = place[new], spread[new]
                tracks.anchor[new, 3] = self._doubt
            x, y, first_spread, doubt = tracks.anchor.T
            gone = np.hypot(place[:, 0] - x, place[:, 1] - y)
            moved = gone > SURE * np.hypot(spread, first_spread) + 2 * (self._doubt - doubt)
            np.maximum(tracks.top_speed, moved * (1.01 * self._moving_speed), out=tracks.top_speed)
