"""Minimum Required Attention: the road ahead and the lead vehicle must be sampled often enough."""

from bisect import bisect_right
from math import atan2, hypot, inf
from typing import TypeVar

from attention_monitor.attention.assessment import Breach, Budget
from attention_monitor.attention.params import LeadParams, RoadParams
from attention_monitor.attention.rule import Moment, Rule
from attention_monitor.attention.timers import TimeUsed
from attention_monitor.diagnostics import Level, Status
from attention_monitor.gaze.road_triangle import half_angle
from attention_monitor.scene.path import path_bearing, path_offset
from attention_monitor.scene.scene import Scene
from attention_monitor.scene.situation import Situation

P = TypeVar("P")

_NEAREST_PATH = 10.0  # m; the bonnet hides much of what is nearer


def road_capacity(params: RoadParams, speed: float) -> float:
    """How long the road may go unsampled at this speed."""
    speeds, capacities = params.speeds, params.capacities
    above = bisect_right(speeds, speed)
    if above in (0, len(speeds)):
        return capacities[-1 if above else 0]
    share = (speed - speeds[above - 1]) / (speeds[above] - speeds[above - 1])
    return capacities[above - 1] + share * (capacities[above] - capacities[above - 1])


def _samples_road(params: RoadParams, now: Moment) -> bool:
    if now.away is not False:
        return False
    look, situation = now.look, now.situation
    if look.source == "coded":
        return True
    reach = max(situation.speed * params.preview, _NEAREST_PATH)
    near = path_bearing(situation.curvature, _NEAREST_PATH) - look.azimuth
    far = path_bearing(situation.curvature, reach) - look.azimuth
    beside = min(abs(near), abs(far)) if near * far > 0 else 0.0
    # The path runs from the bonnet up to the horizon, so only gaze above that is off it in height.
    return hypot(beside, max(look.elevation, 0.0)) <= params.angle


class _Requirement(Rule[P]):
    _time: TimeUsed
    _sampled: bool

    def start(self) -> None:
        self._time = TimeUsed(self.setup.rules.recovery)
        self._sampled = False

    def _used_up(self, now: Moment, sampled: bool, capacity: float) -> bool:
        self._sampled = sampled
        # Where nothing is required, time comes back, so that moving off starts with some in hand.
        if sampled or now.afresh or now.situation.speed < self.from_speed:
            return self._time.update(now.dt, False, capacity)
        return self._time.update(now.dt, None if now.away is None else True, capacity)

    def _budget(self, capacity: float) -> Budget:
        return Budget(min(self._time.used, capacity), capacity, self._sampled)

    def lingers(self, now: Moment) -> bool:
        return not self._sampled


class Road(_Requirement[RoadParams]):
    """Too long without sampling the road ahead."""

    name = "road"
    budget: Budget

    def check(self, now: Moment) -> Breach | None:
        capacity = road_capacity(self.params, now.situation.speed)
        broken = self._used_up(now, _samples_road(self.params, now), capacity)
        self.budget = self._budget(capacity)
        if not broken:
            return None
        reason = "Too long without a look at the road ahead."
        return Breach(self.name, None, capacity, self._time.taken, reason)


class Lead(_Requirement[LeadParams]):
    """Too long without sampling the lead vehicle, by Sjöblom's road triangle (6.3)."""

    name = "lead"
    budget: Budget | None

    def start(self) -> None:
        super().start()
        self._scene: Scene | None = None
        self._cycles = self._cycles_in_model = 0

    def check(self, now: Moment) -> Breach | None:
        situation, road = now.situation, self.setup.rules.road
        scene, allowed_by_road = situation.scene, road_capacity(road, situation.speed)
        if scene is None or scene.lead is None:
            # A lead that turns up during a glance has gone unsampled for all of that glance.
            self._used_up(now, _samples_road(road, now), allowed_by_road)
            self.budget = None
            return None
        if scene is not self._scene:
            self._study(scene, scene.lead, situation)

        capacity = self._capacity(now.t - scene.t, allowed_by_road)
        sampled = now.away is False and (
            now.look.source == "coded" or abs(now.look.azimuth - self._centre) <= self._half_angle
        )
        broken = self._used_up(now, sampled, capacity)
        self.budget = self._budget(capacity)
        if not broken:
            return None
        reason = f"Too long without a look at the vehicle {self._distance:.0f} m ahead."
        return Breach(self.name, self._id, capacity, self._time.taken, reason)

    def _study(self, scene: Scene, row: int, situation: Situation) -> None:
        """What holds for a whole cycle, as plain floats."""
        params, tracks, model = self.params, scene.tracks, self.setup.model
        self._scene, self._id = scene, tracks.id.item(row)
        self._distance = distance = max(tracks.position.item(row, 0), 0.0)
        self._rate = rate = tracks.velocity.item(row, 0)
        # The lead is in our path, so a sideways drift that spares us is not relied on.
        self._ttc = min(scene.ttc.item(row), distance / -rate if rate < 0 else inf)

        opening = min(max(rate / params.relative_speed, -1.0), 1.0) / 2 + 0.5
        self._base = params.closing + opening * (params.opening - params.closing)
        self._learnt = model.limit(distance, rate) if model else None
        self._cycles += 1
        self._cycles_in_model += self._learnt is not None

        eye_x, eye_y, _ = self.setup.vehicle.eye_point
        ahead = distance - eye_x
        self._centre = atan2(path_offset(situation.curvature, distance) - eye_y, ahead)
        self._half_angle = half_angle(ahead, params.road_width, params.least_angle)

    def _capacity(self, age: float, allowed_by_road: float) -> float:
        params, capacity = self.params, self._learnt
        if capacity is None:
            at_speed = self._base + params.per_metre * (self._distance + self._rate * age)
            capacity = allowed_by_road * min(at_speed / self.setup.rules.road.capacities[-1], 1.0)
        return max(min(capacity, self._ttc - age - params.response_time), params.least)

    def diagnostics(self) -> list[Status]:
        if self.setup.model is None:
            return []
        values = {"cycles_with_lead": self._cycles, "cycles_in_model": self._cycles_in_model}
        outside = self._cycles and self._learnt is None
        message = "outside its data: using the starting values" if outside else "in use"
        return [Status("model", Level.OK, message, values)]
