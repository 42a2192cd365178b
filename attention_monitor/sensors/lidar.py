"""Objects and static returns from the scans of a planar lidar (Cheng, section IV)."""

from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass
from math import cos, pi, sin, tan

import numpy as np

from attention_monitor.measurements import Bools, Detections, Floats, Ints, Scan
from attention_monitor.sensors.mounting import rotation
from attention_monitor.sensors.params import LidarParams, SensorParams
from attention_monitor.tracking.motion_model import frame_change, motion_at, static_velocity
from attention_monitor.tracking.tracks import Motion

BRIDGED = 2  # beams without a return that one object may have between two returns
HEADING_ERROR = 0.01  # rad between two scans, from dead reckoning and the time that a sweep takes
IN_OUR_WAY = 0.2  # of the corridor
MOST_SCANS = 64  # kept for looking back


@dataclass(slots=True)
class _Sweep:
    """A scan, with its ranges NaN where there is no return."""

    scan: Scan
    ranges: Floats
    motion: Motion
    moved: Floats  # (k, 2) the objects that had moved, then or earlier


class LidarDetector:
    """Clusters each scan, and tells static from moving by a scan a moment older."""

    def __init__(self, params: LidarParams, sensors: Mapping[str, SensorParams]) -> None:
        self._params, self._sensors = params, sensors
        self._sweeps: dict[str, deque[_Sweep]] = defaultdict(lambda: deque(maxlen=MOST_SCANS))

    def detect(self, scan: Scan, motion: Motion) -> tuple[Detections, Floats]:
        """The objects, and the (k, 2) returns of all that stands still, in the vehicle frame."""
        params, sensor = self._params, self._sensors.get(scan.sensor, SensorParams())
        t = scan.t - sensor.latency
        motion = motion_at(motion, t)
        ranges = _valid_ranges(scan)
        beams = np.flatnonzero(ranges > 0)
        if not len(beams):
            return Detections.of(t, scan.sensor, np.zeros((0, 2))), np.zeros((0, 2))
        beams, starts, in_front = cluster(scan, ranges, beams, params)
        angle = scan.angle_min + sensor.yaw + scan.angle_increment * beams
        origin = np.array([sensor.x, sensor.y])
        points = np.column_stack((np.cos(angle), np.sin(angle))) * ranges[beams, None] + origin

        returns = np.diff(starts, append=len(beams))
        low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        position = _nearest_face(low - origin, high - origin) + origin
        length = np.hypot(*(high - low).T)

        sweeps = self._sweeps[scan.sensor]
        earlier = self._earlier(sweeps, motion)
        moving = still = had_moved = np.zeros(len(starts), np.bool_)
        if earlier:
            arrived, stayed = _compare(points, motion, earlier, sensor, params.static_tolerance)
            moving = np.add.reduceat(arrived * 1, starts) >= np.maximum(2, 0.3 * returns)
            still = ~moving & (np.add.reduceat(stayed * 1, starts) >= 0.8 * returns)
            had_moved = _near(position, motion, sweeps[-1], params.max_size / 4)

        side = np.abs(position[:, 1] - motion.curvature * position[:, 0] ** 2 / 2)
        in_our_way = (side <= IN_OUR_WAY * params.corridor) & (position[:, 0] > 0)
        # What is partly hidden may be a piece of a wall, and would slide along with its shadow.
        standing = in_our_way | (in_front & ((side <= params.corridor) | had_moved))
        receding = in_front & ~still & bool(earlier)
        chosen = (length <= params.max_size) & (standing | receding)
        chosen |= moving & (length <= 3 * params.max_size)
        chosen &= (returns >= params.min_returns) & (ranges[beams[starts]] <= sensor.max_range)
        sweeps.append(_Sweep(scan, ranges, motion, position[chosen & (moving | had_moved)]))

        # Said outright, since the outline of a static thing shifts as we pass it.
        fixed = still & ~had_moved
        velocity = np.where(fixed[:, None], static_velocity(position, motion), np.nan)
        objects = Detections.of(t, scan.sensor, position[chosen], velocity[chosen])
        return objects, points[np.repeat(~moving & (still | ~chosen), returns)]

    def _earlier(self, sweeps: deque[_Sweep], motion: Motion) -> _Sweep | None:
        """The scan to compare with: the latest that is old enough."""
        look_back = self._params.look_back
        last = sweeps[-1].motion if sweeps else motion
        if last.known != motion.known or abs(motion.t - last.t) > max(1.0, look_back):
            sweeps.clear()
        while len(sweeps) > 1 and motion.t - sweeps[1].motion.t >= look_back:
            sweeps.popleft()
        old_enough = sweeps and motion.t - sweeps[0].motion.t >= look_back / 2
        return sweeps[0] if old_enough or len(sweeps) == MOST_SCANS else None


def cluster(
    scan: Scan, ranges: Floats, beams: Ints, params: LidarParams
) -> tuple[Ints, Ints, Bools]:
    """Split the beams that have a return into objects, by Cheng's eq. 2.

    Gives the beams, turned so that no object spans the seam of a full circle; where each object
    starts among them; and whether it stands in front of both its neighbours.
    """
    distance, step = ranges[beams], np.diff(beams, prepend=beams[-1] - len(ranges))
    if not _full_circle(scan):
        step[0] = len(ranges) + BRIDGED + 2
    before = np.roll(distance, 1)
    half = min(abs(scan.angle_increment) / 2, (pi / 2 - params.max_incidence) / 2)
    slope = tan(params.max_incidence)
    per_metre = 2 * slope * sin(half) / (cos(half) - sin(half) * slope)
    allowed = np.minimum(distance, before) * per_metre + 3 * params.range_noise
    adjacent = step <= BRIDGED + 1
    starts = np.flatnonzero(~adjacent | (np.abs(distance - before) > allowed))
    if not len(starts):  # one unbroken ring
        return beams, np.zeros(1, np.int64), np.zeros(1, np.bool_)
    hidden_start = (adjacent & (before < distance))[starts]
    hidden_end = np.roll((adjacent & (before > distance))[starts], -1)
    return np.roll(beams, -starts[0]), starts - starts[0], ~(hidden_start | hidden_end)


def _valid_ranges(scan: Scan) -> Floats:
    ranges = np.asarray(scan.ranges, np.float64)
    if not (abs(scan.angle_min) < 4 * pi and 0 < abs(scan.angle_increment) < pi):
        return np.full(len(ranges), np.nan)
    # A return at the very limit is how many drivers say that there was none.
    limit = scan.range_max if scan.range_max > 0 else np.inf
    valid = (ranges > 0) & (ranges < min(limit, 1e4)) & ~(ranges < scan.range_min)
    return np.where(valid, ranges, np.nan)


def _full_circle(scan: Scan) -> bool:
    return abs(scan.angle_increment) * (len(scan.ranges) + 1.5) >= 2 * pi


def _nearest_face(low: Floats, high: Floats) -> Floats:
    """The middle of the face of each box that is turned to the origin, rounding its corners."""
    centre, half = (low + high) / 2, (high - low) / 2
    facing = np.maximum(np.abs(centre) - half, 0.0) ** 4 + 1e-12
    return centre - np.sign(centre) * half * facing / facing.sum(1, keepdims=True)


def _as_seen_then(points: Floats, now: Motion, then: Motion) -> Floats:
    x, y, angle = frame_change(now, then)
    return points.dot(rotation(angle)) + np.array([x, y])


def _near(position: Floats, motion: Motion, sweep: _Sweep, reach: float) -> Bools:
    offset = _as_seen_then(position, motion, sweep.motion)[:, None] - sweep.moved
    return ((offset**2).sum(2) <= reach**2).any(1)


def _compare(
    points: Floats, motion: Motion, earlier: _Sweep, sensor: SensorParams, tolerance: float
) -> tuple[Bools, Bools]:
    """Which returns lie where the earlier scan saw free space, and which where it saw a surface.

    Cheng compares the positions of whole clusters. Those of a wall slide along with us, so here
    each return is compared with the beams that passed its place.
    """
    scan = earlier.scan
    ray = _as_seen_then(points, motion, earlier.motion) - (sensor.x, sensor.y)
    distance = np.hypot(ray[:, 0], ray[:, 1])
    step = abs(scan.angle_increment)
    turned = np.arctan2(ray[:, 1], ray[:, 0]) - sensor.yaw - scan.angle_min
    beam = np.rint((turned * np.sign(scan.angle_increment)) % (2 * pi) / step).astype(np.int64)
    reach = min(max(round(HEADING_ERROR / step), 1), 8)
    beams = beam + np.arange(-reach, reach + 1)[:, None]
    count = len(earlier.ranges)
    in_view = _full_circle(scan) | ((beams >= 0) & (beams < count)).all(0)
    passed = earlier.ranges[beams % count]
    nearest, farthest = np.fmin.reduce(passed), np.fmax.reduce(passed)

    travelled = np.hypot(*frame_change(motion, earlier.motion)[:2])
    allowed = tolerance + HEADING_ERROR * distance + 0.03 * travelled
    arrived = distance < nearest - allowed
    stayed = (distance >= nearest - allowed) & (distance <= farthest + allowed)
    return arrived & in_view, stayed & in_view
