"""The tracks in path coordinates, and what kind of road user each behaves like."""

from dataclasses import dataclass
from math import exp

import numpy as np

from attention_monitor.measurements import Bools, Floats, Ints, ObjectClass
from attention_monitor.scene.lanes import LaneAssigner
from attention_monitor.scene.memory import TrackMemory
from attention_monitor.scene.params import SceneParams, VehicleParams
from attention_monitor.scene.path import Points, as_points
from attention_monitor.scene.pedestrians import PedestrianPredictor, Walkers
from attention_monitor.scene.road import Road
from attention_monitor.scene.scene import OWN_LANE
from attention_monitor.tracking.tracks import Motion, Tracks

_UNKNOWN, _VEHICLE, _PEDESTRIAN, _CYCLIST = (int(kind) for kind in ObjectClass)
_STANDING = 1.0  # m/s along the path
_CROSSING = 0.5  # lateral over forward speed: 27°
_SMOOTHING = 0.3  # s, of the lateral speed
_WANDER = 0.3  # m/s; people move this much sideways and still keep their line
_BEND = 5e-5  # 1/m²; the road ahead may curve more with each metre, as a clothoid does


@dataclass(slots=True)
class Traffic:
    """One cycle's tracks as the lead and the risk need them. Speeds are over ground."""

    position: Points
    velocity: Points
    measured: Floats  # the time of the last detection
    along: Floats
    offset: Floats  # filtered
    offset_variance: Floats
    tangent: Points
    lane: Ints
    forward: Floats  # rate of `along`
    lateral: Floats  # rate of `offset`, smoothed
    lateral_variance: Floats
    drift: Floats  # `lateral`, or 0 where noise or the road's shape can explain it
    standing: Bools  # goes nowhere along the path, and does not drift
    crossing: Bools
    oncoming: Bools
    vulnerable: Bools  # on foot or on a bicycle
    vehicle: Bools  # by its class, or by having driven
    walkers: Walkers | None


class TrafficObserver:
    """Remembers how each track has behaved."""

    def __init__(self, params: SceneParams, vehicle: VehicleParams) -> None:
        self._params = params
        self._assumed_speed = vehicle.assumed_speed
        self._lanes = LaneAssigner(params.path)
        self._pedestrians = PedestrianPredictor(params.pedestrians)
        self._lateral = TrackMemory(0.0, 0.0)
        self._habits = TrackMemory(False, False, False)

    def observe(self, tracks: Tracks, motion: Motion, road: Road, dt: float) -> Traffic:
        """The traffic at the time of the tracks, `dt` after the last call."""
        params, kind, covariance = self._params, tracks.object_class, tracks.covariance
        position, velocity = as_points(tracks.position), as_points(tracks.ground_velocity)
        oncoming, fast, crossed = self._habits.recall(tracks.id)
        place = road.path.project(position)
        velocity_variance = covariance[:, 3, 3]
        noise = np.sqrt(covariance[:, 2, 2] + velocity_variance)
        fast |= np.abs(velocity) - noise > params.pedestrians.max_speed

        # With no class, a slow mover may be a person or a car in a queue.
        classless = kind == _UNKNOWN
        slow = classless & tracks.moving & ~fast
        vulnerable = kind >= _PEDESTRIAN
        walkers = None
        if np.count_nonzero(slow):
            size = np.fmax(tracks.size[:, 0], tracks.size[:, 1])
            slow &= ~(size > params.pedestrians.max_size)
            vulnerable |= slow & (crossed | (size > 0.0))
        if len(rows := (slow | (kind == _PEDESTRIAN)).nonzero()[0]):
            walkers = self._pedestrians.update(tracks, rows, motion, place)
            velocity, velocity_variance = velocity.copy(), velocity_variance.copy()
            velocity[rows], velocity_variance[rows] = walkers.velocity, walkers.velocity_variance

        on_path = velocity / place.tangent
        forward = on_path.real / place.stretch
        lateral = self._smooth(tracks.id, on_path.imag, dt)
        # Without our own speed, a car that keeps pace with us would seem to stand.
        pace = np.abs(forward if motion.known else forward + self._assumed_speed)
        bend = place.along * (_BEND / 2)
        askew = np.hypot(bend, 2 * road.curvature_noise + road.swerve) * place.along * pace
        drifting = lateral * lateral > askew * askew + velocity_variance + _WANDER**2
        drifting &= tracks.moving | vulnerable
        crossing = drifting & (np.abs(lateral) > _CROSSING * pace)
        if motion.known:
            oncoming |= forward + noise < -params.oncoming_speed
            oncoming &= (forward < _STANDING) & ~(crossing | vulnerable)
            standing = (pace < _STANDING) & ~drifting
        else:
            standing = (forward < -params.oncoming_speed) & ~drifting

        variance = road.path.offset_variance(place, covariance, road.curvature_noise**2)
        rate = on_path.imag * tracks.moving
        lane, offset, variance = self._lanes.assign(tracks.id, place, variance, rate, road, dt)
        if walkers:
            crossed |= drifting & (np.abs(lateral) > np.abs(forward))
            # What only ever creeps along our lane is taken for a car.
            walkers.on_foot = (vulnerable | (motion.known & (lane != OWN_LANE)))[rows]
        return Traffic(
            position,
            velocity,
            tracks.t - tracks.coasting,
            place.along,
            offset,
            variance,
            place.tangent,
            lane,
            forward,
            lateral,
            velocity_variance,
            lateral * drifting,
            standing,
            crossing,
            oncoming.copy(),
            vulnerable,
            (kind == _VEHICLE) | (classless & fast & motion.known),
            walkers,
        )

    def _smooth(self, ids: Ints, lateral: Floats, dt: float) -> Floats:
        total, weight = self._lateral.recall(ids)
        decay = exp(-dt / _SMOOTHING)
        total *= decay
        total += lateral
        weight *= decay
        weight += 1.0
        return total / weight
