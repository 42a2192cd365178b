"""Where people on foot are going: Guo, Pedestrian Trajectory Prediction, ch. 3 to 5.

Everything is in the dead-reckoned frame of the ground, so our own motion does not enter.
"""

from cmath import rect
from dataclasses import dataclass
from math import radians

import numpy as np

from attention_monitor.measurements import Bools, Floats, Ints
from attention_monitor.scene.memory import TrackMemory
from attention_monitor.scene.params import PedestrianParams
from attention_monitor.scene.path import Points, Projection, as_points
from attention_monitor.scene.scene import ACTIONS
from attention_monitor.tracking.tracks import Motion, Tracks

AHEAD = 2.0  # s; the time of `position_in_2s`
STEADY, SPEEDING_UP, SLOWING, STOPPING, TOWARDS, AWAY, GOING_BACK = range(1, len(ACTIONS))

_PROCESS_NOISE = 0.3  # m²/s³
_POSITION_NOISE = 0.03**2 * 0.1  # m² s: the noise of a position, times the time between two
_AVERAGING = 0.3  # s, of the averaged velocity
_HABIT = 1.5  # s, of the velocity that an action departs from
_WALKING = 0.4  # m/s
_SPEED_STEP = 0.3  # m/s
_TURN, _U_TURN = radians(25.0), radians(120.0)
_GROUP_DISTANCE = 3.0  # m
_GROUP_VELOCITY = 0.5  # m/s
_GROUP_PULL = 0.7
_BRAKING = 1.0  # s, time constant of a stop
_WHIM = 0.22  # m/s by which the mean velocity of the next seconds differs from the present


@dataclass(slots=True)
class Walkers:
    """The tracks that may be people on foot. Vectors are along the vehicle's axes."""

    rows: Ints
    on_foot: Bools
    action: Ints
    velocity: Points  # averaged
    velocity_variance: Floats  # of each axis
    travel: Points  # from the track's position to where it will be in `AHEAD` seconds
    spread: Floats  # standard deviation of each axis of that


class PedestrianPredictor:
    """Guo's filter, averaged velocity and action classes."""

    def __init__(self, params: PedestrianParams) -> None:
        self._params = params
        self._vectors = TrackMemory(0j, 0j, 0j, 0j)
        self._scalars = TrackMemory(np.nan, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._t = -np.inf

    def update(self, tracks: Tracks, rows: Ints, motion: Motion, place: Projection) -> Walkers:
        """Follow these rows of the tracks, and predict them."""
        ids = tracks.id[rows]
        position, velocity, averaged, habit = self._vectors.recall(ids)
        last, pp, pv, vv, averaged_weight, habit_weight = self._scalars.recall(ids)
        axis = rect(1.0, motion.heading)
        observed = as_points(tracks.position)[rows] * axis + complex(motion.x, motion.y)

        new = ~(tracks.t - last < 1.0)
        if np.count_nonzero(new):
            covariance = tracks.covariance[rows[new]]
            position[new] = observed[new]
            velocity[new] = as_points(tracks.ground_velocity)[rows[new]] * axis
            pp[new], pv[new], vv[new] = covariance[:, 1, 1], 0.0, covariance[:, 3, 3]
            last[new], averaged_weight[new], habit_weight[new] = tracks.t, 0.0, 0.0
        dt = np.maximum(tracks.t - last, 1e-6)
        last.fill(tracks.t)

        # Eq. 3.6 to 3.10. Both axes have the same covariance, [[pp, pv], [pv, vv]].
        position += velocity * dt
        pp += dt * (2 * pv + dt * (vv + dt * (_PROCESS_NOISE / 3)))
        pv += dt * (vv + dt * (_PROCESS_NOISE / 2))
        vv += dt * _PROCESS_NOISE
        noise = (_POSITION_NOISE + _TRACK_SHARE * tracks.covariance[rows, 1, 1]) / dt
        inverse = 1 / (pp + noise)
        innovation = (observed - position) * inverse
        position += pp * innovation
        velocity += pv * innovation
        vv -= pv * pv * inverse
        kept = 1 - pp * inverse
        pv *= kept
        pp *= kept

        # Section 4.2. Weighting by precision stands in for Guo's removal of noisy velocities.
        weight = dt / (vv + 1e-6)
        for mean, total, memory in (
            (averaged, averaged_weight, _AVERAGING),
            (habit, habit_weight, _HABIT),
        ):
            total *= np.exp(dt / -memory)
            total += weight
            mean += (velocity - mean) * (weight / total)

        inwards = place.tangent[rows] * (-1j * axis) * np.sign(place.offset[rows])
        action = classify(averaged, habit, inwards)
        expected = velocity
        if self._params.method == "guo":
            expected = _expected_velocity(position, velocity, averaged, habit, action)
        variance = vv * _OVERSTATED
        spread = AHEAD * np.sqrt(variance + _WHIM**2)
        travel = (position - observed + AHEAD * expected) / axis
        return Walkers(rows, ~new, action, averaged / axis, variance, travel, spread)


_TRACK_SHARE = 0.01
_OVERSTATED = 0.3


def classify(velocity: Points, habit: Points, inwards: Points) -> Ints:
    """Sections 4.3 and 4.4: the action, from how `velocity` differs from the earlier `habit`.

    `inwards` points from each person towards our path.
    """
    speed, usual = np.abs(velocity), np.abs(habit)
    turn = np.abs(np.angle(velocity * habit.conj()))
    action = np.full(len(speed), STEADY)
    action[speed > usual + _SPEED_STEP] = SPEEDING_UP
    action[speed < usual - _SPEED_STEP] = SLOWING
    walking, walked = speed > _WALKING, usual > _WALKING / 2
    turning = walking & walked & (turn > _TURN)
    if np.count_nonzero(turning):
        change = velocity / (speed + 1e-9) - habit / (usual + 1e-9)
        action[turning] = np.where((change * inwards.conj()).real > 0.0, TOWARDS, AWAY)[turning]
        action[turning & (turn > _U_TURN)] = GOING_BACK
    action[~walking & (usual > speed + _SPEED_STEP / 2)] = STOPPING
    return action


def _expected_velocity(
    position: Points, velocity: Points, averaged: Points, habit: Points, action: Ints
) -> Points:
    """The mean velocity over the next seconds."""
    apart = np.abs(position[:, None] - position) / _GROUP_DISTANCE
    unlike = np.abs(habit[:, None] - habit) / _GROUP_VELOCITY
    company = np.exp(-0.5 * (apart * apart + unlike * unlike))
    group = company @ velocity / company.sum(axis=1)
    expected = velocity + _GROUP_PULL * (group - velocity)
    return expected
