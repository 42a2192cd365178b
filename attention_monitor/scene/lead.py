"""What is in our way, and which of it is the lead vehicle."""

from dataclasses import dataclass

import numpy as np

from attention_monitor.measurements import Bools, Floats
from attention_monitor.scene.memory import TrackMemory, lasted
from attention_monitor.scene.params import SceneParams, VehicleParams
from attention_monitor.scene.road import Road
from attention_monitor.scene.scene import OWN_LANE
from attention_monitor.scene.traffic import Traffic
from attention_monitor.tracking.tracks import Motion, Tracks

# Half the width of what no sensor has measured. What stands and has no class may be a post or a car.
_HALF_VEHICLE, _HALF_UNKNOWN, _HALF_PERSON = 0.9, 0.6, 0.3  # m
_HALF_WIDEST = 1.3  # m
_OVERLAP = 1 / 6  # of our width, by which something must be in our way before it counts
_STILL_HEADWAY = 5.0  # s; further off, a post outside a coming bend looks like a stopped car
_STILL_RANGE = 40.0  # m; but never less than this
_NEARER = 0.5  # of our length, by which a rival must be nearer to take over the lead
_FRESH = 0.2  # s since the last detection


@dataclass(slots=True)
class Way:
    """The strip that our vehicle will sweep."""

    reach: Floats  # an object nearer to the path than this touches us
    blocked_by: Bools  # ahead, and confirmed to be in the strip
    passable: Bools  # the lead has driven over it or under it
    lead: int | None


class LeadSelector:
    """The lead is the nearest vehicle in our way."""

    def __init__(self, params: SceneParams, vehicle: VehicleParams) -> None:
        self._confirmation = params.risk.confirmation
        self._vehicle = vehicle
        self._since = TrackMemory(np.inf)
        self._flags = TrackMemory(False, False, False)

    def select(self, tracks: Tracks, traffic: Traffic, motion: Motion, road: Road) -> Way:
        """What is in our way now."""
        (since,) = self._since.recall(tracks.id)
        is_lead, beyond_lead, passable = self._flags.recall(tracks.id)
        along, standing = traffic.along, traffic.standing
        clutter = standing & ~(traffic.vehicle | traffic.vulnerable)
        reach = self._reach(tracks, traffic, clutter)
        inside = (traffic.lane == OWN_LANE) & (along > 0.0)

        # A car that drives in our lane is in our way wherever in it it is. The rest must overlap us.
        narrow = inside & (standing | traffic.vulnerable | traffic.oncoming)
        if np.count_nonzero(narrow):
            doubt = np.sqrt(traffic.offset_variance) + along * along * (road.swerve / 2)
            entry = (doubt + _OVERLAP * self._vehicle.width) * (since == np.inf)
            inside &= ~narrow | (np.abs(traffic.offset) + entry < reach)
            farthest = np.maximum((motion.speed - traffic.forward) * _STILL_HEADWAY, _STILL_RANGE)
            inside &= ~(clutter & ((along > farthest) & ~is_lead | passable))
        blocked_by = lasted(since, inside, traffic.measured, self._confirmation)

        eligible = inside & ~(traffic.oncoming | traffic.vulnerable | traffic.crossing)
        candidates = eligible & (blocked_by | is_lead)
        if not np.count_nonzero(candidates):
            candidates = eligible & ~standing & (tracks.coasting < _FRESH)
        distance = np.where(candidates, along - is_lead * (_NEARER * self._vehicle.length), np.inf)
        lead = int(distance.argmin()) if np.count_nonzero(candidates) else None

        if np.count_nonzero(clutter) and lead is not None and not standing[lead]:
            beyond = along > along[lead]
            in_its_track = np.abs(traffic.offset - traffic.offset[lead]) < _HALF_VEHICLE
            passable |= clutter & beyond_lead & ~beyond & in_its_track & is_lead[lead]
            beyond_lead[:] = beyond
            blocked_by &= ~(clutter & (beyond | passable))
        passable &= clutter
        is_lead[:] = False
        if lead is not None:
            is_lead[lead] = True
        return Way(reach, blocked_by, passable, lead)

    def _reach(self, tracks: Tracks, traffic: Traffic, clutter: Bools) -> Floats:
        half = np.minimum(tracks.size[:, 1] / 2, _HALF_WIDEST)
        usual = np.where(clutter, _HALF_UNKNOWN, _HALF_VEHICLE)
        usual[traffic.vulnerable] = _HALF_PERSON
        return np.where(half > 0.0, half, usual) + self._vehicle.width / 2
