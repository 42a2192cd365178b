"""One sensor's tracker: predict, gate, associate, update, initiate, confirm, delete."""

from collections.abc import Iterator
from math import inf

import numpy as np

from attention_monitor.measurements import MAX_OBJECTS, Bools, Detections, Floats, ObjectClass
from attention_monitor.sensors.mounting import outside_view
from attention_monitor.sensors.params import SensorParams
from attention_monitor.tracking.association import ASSOCIATORS, log_likelihood_ratio
from attention_monitor.tracking.doubles import find_doubles
from attention_monitor.tracking.gates import make_gate
from attention_monitor.tracking.kalman import correct, innovations
from attention_monitor.tracking.life import FRAME, Outcome, make_life
from attention_monitor.tracking.measurement_model import Measured, MeasurementModel
from attention_monitor.tracking.motion_model import ProcessNoise, predict, prior_covariance
from attention_monitor.tracking.moving import Movement
from attention_monitor.tracking.params import TrackingParams
from attention_monitor.tracking.table import TrackTable
from attention_monitor.tracking.tracks import Motion

MAX_TRACKS = 2 * MAX_OBJECTS
REVIEW = 0.2  # s between looks at what changes slowly: doubles, movement and noise
# Doubt that a track exists, in log likelihood. A sure track has first call on a detection.
TENTATIVE = 3.0
UNSEEN = 4.0  # for each second
MOST_DOUBT = 5.0
DRIFT_MEMORY = 0.7  # of a track's mean innovation, per cycle
VOTE_MEMORY = 3.0  # s
_BALLOTS = np.diag([float(kind != ObjectClass.UNKNOWN) for kind in ObjectClass])


class Tracker:
    """The loop of Sjöblom's figure 4.3, with the parts that the parameters choose."""

    def __init__(self, params: TrackingParams, sensor: SensorParams, ids: Iterator[int]) -> None:
        self._params, self.sensor, self._ids = params, sensor, ids
        self.model = MeasurementModel(sensor)
        self.process_noise = ProcessNoise(params.motion)
        self._gate = make_gate(params)
        self._associate = ASSOCIATORS[params.association]
        self._life = make_life(params)
        self._movement = Movement(params.moving_speed)
        self.tracks = TrackTable()
        self.motion: Motion | None = None  # ours, at the last cycle
        self.period = FRAME  # the sensor's usual cycle time
        self._cycles = 0
        self._reviewed = -inf
        self._view_holds = True  # no track has been seen outside the declared field of view

    def update(self, cycle: Detections, motion: Motion) -> None:
        """Take in a cycle that is no older than the last, and has only finite positions."""
        tracks = self.tracks
        counts = self._predict(motion)
        measured = self.model.measure(cycle)

        weights = ratio = np.zeros((len(tracks), len(cycle)))
        taken = np.zeros((len(tracks), len(measured.values)))
        if weights.size:
            expected = self.model.expect(tracks.mean, motion, measured)
            found = innovations(tracks.covariance, expected, measured)
            gated = self._gate(tracks, cycle.position, found, counts)
            distance = expected.values[:, 0] if measured.polar else None
            ratio = log_likelihood_ratio(found, self._params, distance)
            # A wide gate finds clutter, so a track that is long unseen needs a likely detection.
            gated &= (ratio > 0) | (tracks.coasting < 2.5 * max(self.period, FRAME))[:, None]
            doubt = np.minimum(TENTATIVE * (tracks.id == 0) + UNSEEN * tracks.coasting, MOST_DOUBT)
            weights = self._associate(ratio - doubt[:, None], gated)
            soft = self._params.association == "pda"
            taken = correct(tracks.mean, tracks.covariance, found, weights, soft)
        hit = weights.sum(1) > 0.5
        self._note(cycle, weights, hit, taken, counts)

        earned, failed = self._life.judge(tracks, Outcome(counts, hit, weights, ratio))
        ripe = earned & hit & (tracks.id == 0)
        if motion.t - self._reviewed >= REVIEW or np.count_nonzero(ripe > tracks.double):
            failed |= self._review(motion, ripe, by_position=len(measured.values) < 4)
        if self._params.learn_noise and (self._reviewed == motion.t or self.model.samples < 200):
            self._learn(taken[hit & earned], measured)
        if np.count_nonzero(failed):
            tracks.keep(~failed)
        unclaimed = weights.sum(0) < 0.1
        if np.count_nonzero(unclaimed):
            self._initiate(cycle, measured, unclaimed, motion, counts)

    def shown(self) -> Bools:
        """The confirmed tracks, less those that have been unseen for too long."""
        tracks = self.tracks
        shown = tracks.id > 0
        unseen = tracks.coasting * shown
        if self.motion and np.count_nonzero(unseen):
            slow = self.period > FRAME  # then one miss is always forgiven
            limit = np.maximum(
                self._life.may_coast(tracks, self.motion.curvature), slow * self.period
            )
            shown &= unseen <= limit + 1e-3
            if self._view_holds:
                shown &= (unseen == 0) | (outside_view(tracks.mean[:, :2], self.sensor) < 0)
        return shown

    def _predict(self, motion: Motion) -> float:
        """Bring the tracks to now. Gives the time that this cycle counts for."""
        tracks, before, self.motion = self.tracks, self.motion, motion
        if before is None:
            return 0.0
        dt = motion.t - before.t
        if dt > 0:
            self._cycles += 1
            # One long silence is not a change of rate.
            usual = dt if self._cycles == 1 else min(dt, 2 * self.period)
            self.period += (usual - self.period) * (1 if self._cycles == 1 else 0.2)
        if self._cycles == 1:  # only now is it known what the first cycle counted for
            tracks.seen[tracks.seen == 0] = min(dt, FRAME)

        if dt > 2 * FRAME or np.count_nonzero(tracks.coasting):
            memory = np.maximum(self._life.memory(tracks), min(2.5 * self.period, 5.0))
            stale = tracks.coasting + dt > memory + FRAME / 2
            if np.count_nonzero(stale):
                tracks.keep(~stale)
        tracks.coasting += dt
        if len(tracks):
            noise = self.process_noise.over(dt, tracks.drift)
            tracks.mean, tracks.covariance = predict(
                tracks.mean, tracks.covariance, before, motion, noise
            )
        return min(dt, self.period, FRAME)

    def _note(
        self, cycle: Detections, weights: Floats, hit: Bools, taken: Floats, counts: float
    ) -> None:
        """Keep each track's history, class and size."""
        tracks = self.tracks
        tracks.seen += counts * hit
        tracks.coasting[hit] = 0.0
        tracks.drift *= DRIFT_MEMORY
        tracks.drift[:, : taken.shape[1]] += (1 - DRIFT_MEMORY) * taken
        if np.count_nonzero(cycle.object_class):
            ballots = weights.dot(_BALLOTS[cycle.object_class])
            tracks.votes *= 1 - counts / VOTE_MEMORY * ballots.any(1, keepdims=True)
            tracks.votes += ballots
        sized = cycle.size > 0
        if len(tracks) and np.count_nonzero(sized):
            size = np.where(sized, cycle.size, np.nan)[weights.argmax(1)]
            size[~hit] = np.nan
            smoothed = tracks.size + 0.2 * (size - tracks.size)
            tracks.size = np.where(np.isnan(smoothed), np.fmax(tracks.size, size), smoothed)

    def _review(self, motion: Motion, ripe: Bools, by_position: bool) -> Bools:
        """Confirm the ripe tracks that are not doubles. Gives those that are now of no use."""
        tracks = self.tracks
        self._reviewed = motion.t
        self._movement.update(tracks, motion, by_position)
        doubles = find_doubles(tracks, self._params.doubles, motion.known)
        doubles &= ripe | (tracks.id > 0)

        # Where the elder's report has ceased and the other goes on, the other carries its id on.
        useless = np.zeros(len(tracks), np.bool_)
        lost = (tracks.coasting > 1.5 * self.period) & (tracks.id > 0)
        for heir, elder in np.argwhere(doubles & lost & (tracks.coasting == 0)[:, None]):
            if not useless[elder] and not useless[heir] and tracks.id[elder] > 0:
                tracks.id[heir], tracks.seen[heir] = tracks.id[elder], tracks.seen[elder]
                tracks.top_speed[heir] = max(tracks.top_speed[[heir, elder]])
                useless[elder], doubles[heir] = True, False

        tracks.double = (doubles & ~(lost | useless)).any(1)
        tracks.id[tracks.double] = 0
        tracks.double &= ripe
        for row in (ripe & ~tracks.double & (tracks.id == 0)).nonzero()[0]:
            tracks.id[row] = next(self._ids)

        if self._view_holds:
            seen = tracks.mean[(tracks.id > 0) & (tracks.coasting == 0), :2]
            self._view_holds = not np.count_nonzero(outside_view(seen, self.sensor) > 2.0)
        return useless

    def _learn(self, taken: Floats, measured: Measured) -> None:
        if len(taken):
            rows = taken.shape[1] if measured.present is None else 2
            self.model.learn(np.minimum(taken[:, :rows] ** 2, 9.0).sum(0), len(taken))

    def _initiate(
        self, cycle: Detections, measured: Measured, new: Bools, motion: Motion, counts: float
    ) -> None:
        """Start a track at each new detection, from a vague prior (Sjöblom, eq. 4.4 and 4.5)."""
        rows = new.nonzero()[0][: MAX_TRACKS - len(self.tracks)]
        born = TrackTable(len(rows))
        kind = cycle.object_class[rows]
        born.mean[:, :2] = cycle.position[rows]
        born.votes += _BALLOTS[kind]
        born.seen += counts
        born.covariance += prior_covariance(cycle, rows, motion, self._params.motion)
        present = None if measured.present is None else measured.present[rows]
        own = Measured(measured.values[:, rows], present, measured.polar, measured.range_rate)
        found = innovations(born.covariance, self.model.expect(born.mean, motion, own), own)
        correct(born.mean, born.covariance, found, np.eye(len(rows)), soft=False)
        self.tracks.append(born)
