"""One track for an object that a sensor reports twice, yet two for people side by side.

Each report keeps a track, so neither disturbs the other's filter, but only the elder is shown.
"""

import numpy as np

from attention_monitor.measurements import Bools, ObjectClass
from attention_monitor.tracking.params import DoublesParams
from attention_monitor.tracking.table import TrackTable

VEHICLE_SPEED = 5.0  # m/s; what has no class but has gone faster is not on foot
SAME_VELOCITY = 1.0  # m/s between two reports of one object, besides the filters' own doubt
RESOLUTION = 0.015  # rad; far away, a sensor cannot place two things closer than this


def find_doubles(tracks: TrackTable, params: DoublesParams, own_motion_known: bool) -> Bools:
    """(n, n), true where the row's track is a second report of the column's."""
    x, y, vx, vy = tracks.mean[:, :4].T
    along, across = np.abs(x[:, None] - x), np.abs(y[:, None] - y)
    near = (along <= max(params.vehicle[0], params.radius)) & (
        across <= params.vehicle[1] + params.radius
    )
    second, first = near.nonzero()
    # Confirmed tracks come before tentative ones, and then older ones.
    rank = np.where(tracks.id > 0, tracks.id, np.arange(len(tracks)) + (1 << 62))
    junior = rank[second] > rank[first]
    second, first = second[junior], first[junior]
    doubles = np.zeros(near.shape, np.bool_)
    if not len(first):
        return doubles

    kind = tracks.object_class
    unknown = kind == ObjectClass.UNKNOWN
    vehicle = kind == ObjectClass.VEHICLE
    if own_motion_known:
        vehicle |= unknown & (tracks.top_speed > VEHICLE_SPEED)
    same_kind = (kind[first] == kind[second]) | unknown[first] | unknown[second]
    on_foot = ~(unknown | vehicle)
    a_vehicle = (vehicle[first] | vehicle[second]) & ~(on_foot[first] | on_foot[second])

    doubt = tracks.covariance[:, 2, 2] + tracks.covariance[:, 3, 3]
    differ = (vx[first] - vx[second]) ** 2 + (vy[first] - vy[second]) ** 2
    in_step = differ <= SAME_VELOCITY**2 + 4 * (doubt[first] + doubt[second])

    radius = np.full(len(tracks), params.radius)
    if not own_motion_known:  # then speed cannot tell a car, but range can
        radius[unknown] *= np.maximum(
            1, RESOLUTION * np.hypot(x, y)[unknown] / max(params.radius, 1e-9)
        )
    along, across = along[second, first], across[second, first]
    gap = np.hypot(along, across)
    # People who have each been tracked may brush past one another.
    apart = (tracks.id[second] > 0) & (tracks.coasting[first] == 0) & (tracks.coasting[second] == 0)
    touching = gap <= radius[first] * np.where(apart, 0.25, 1.0)
    one_body = a_vehicle & (along <= params.vehicle[0]) & (across <= params.vehicle[1])
    doubles[second, first] = same_kind & in_step & (touching | one_body)
    return doubles
