"""One track for an object that a sensor reports twice, yet two for people side by side.

Each report keeps a track, so neither disturbs the other's filter, but only the elder is shown.
"""

import numpy as np

from attention_monitor.measurements import Bools, ObjectClass
from attention_monitor.tracking.params import DoublesParams
from attention_monitor.tracking.table import TrackTable

VEHICLE_SPEED = 5.0  # m/s; what has no class but has gone faster is not on foot
SAME_VELOCITY = 1.0  # m/s between two reports of one object, besides the filters' own doubt
JUMP = 4.0  # m/s
RESOLUTION = 0.015  # rad; far away, a sensor cannot place two things closer than this


def find_doubles(tracks: TrackTable, params: DoublesParams, own_motion_known: bool) -> Bools:
    """(n, n), true where the row's track is a second report of the column's."""
    reach = max(*params.vehicle, params.radius, 4.0)
    place = tracks.mean[:, 0] + 1j * tracks.mean[:, 1]
    # Confirmed tracks come before tentative ones, and then older ones.
    rank = np.where(tracks.id > 0, tracks.id, np.arange(len(tracks)) + (1 << 62))
    doubles = (np.abs(place[:, None] - place) <= 1.2 * reach) & (rank[:, None] > rank)
    second, first = doubles.nonzero()
    if not len(first):
        return doubles

    kind = tracks.object_class
    unknown = kind == ObjectClass.UNKNOWN
    vehicle = kind == ObjectClass.VEHICLE
    radius = np.full(len(tracks), params.radius)
    if own_motion_known:
        vehicle |= unknown & (tracks.top_speed > VEHICLE_SPEED)
    else:  # then speed cannot tell a car, but range can
        radius = np.maximum(radius, unknown * RESOLUTION * np.abs(place))
    same_kind = (kind[first] == kind[second]) | unknown[first] | unknown[second]
    on_foot = kind > ObjectClass.VEHICLE
    a_vehicle = (vehicle[first] | vehicle[second]) & ~(on_foot[first] | on_foot[second])

    differ = np.abs(tracks.mean[first, :4] - tracks.mean[second, :4])
    variance = tracks.covariance.diagonal(0, 1, 2)[:, :4]
    doubt = 3 * np.sqrt(variance[first] + variance[second])
    in_step = (differ[:, 2:] <= SAME_VELOCITY + doubt[:, 2:]).all(1)
    one_body = a_vehicle & (differ[:, :2] <= params.vehicle).all(1)
    # People who have each been tracked may brush past one another.
    confirmed = tracks.id[second] > 0
    touching = np.hypot(differ[:, 0], differ[:, 1]) <= radius[first] * np.where(confirmed, 0.3, 1)
    # A new track where an old one has lost its object is that object, found again.
    # It may have been lost through a jump in its velocity, so that may differ more.
    found_again = (
        ~confirmed & (tracks.coasting[first] > 0) & (differ[:, 2:] <= JUMP + doubt[:, 2:]).all(1)
    )
    found_again &= one_body | (differ[:, :2] <= doubt[:, :2]).all(1)
    doubles[second, first] = same_kind & (in_step & (one_body | touching) | found_again)
    return doubles
