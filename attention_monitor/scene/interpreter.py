"""Tracks in, a scene out."""

import numpy as np

from attention_monitor.measurements import Floats, Lanes
from attention_monitor.scene.params import SceneParams, VehicleParams
from attention_monitor.scene.path import Path, as_points
from attention_monitor.scene.scene import OWN_LANE, Scene
from attention_monitor.tracking.tracks import Motion, Tracks


class SceneInterpreter:
    """Gives each track its lane and its risk, and finds the lead."""

    def __init__(self, params: SceneParams, vehicle: VehicleParams) -> None:
        self._params, self._vehicle = params, vehicle
        self._lanes: Lanes | None = None
        self._static = np.empty((0, 2))

    def add_lanes(self, lanes: Lanes) -> None:
        """Note the boundaries of our lane."""
        self._lanes = lanes

    def add_static_returns(self, points: Floats, motion: Motion) -> None:
        """Note the lidar returns that stand still."""
        self._static = points

    def interpret(self, tracks: Tracks, motion: Motion, sensors: tuple[str, ...]) -> Scene:
        """The scene at the time of the tracks."""
        n = len(tracks)
        place = Path(motion.curvature).project(as_points(tracks.position))
        velocity = as_points(tracks.ground_velocity) / place.tangent
        lane = np.clip(np.rint(2 - place.offset / self._params.path.lane_width), 0, 4).astype(int)
        oncoming = (velocity.real < -self._params.oncoming_speed) & motion.known
        ahead = (lane == OWN_LANE) & (place.along > 0) & ~oncoming & (tracks.object_class < 2)
        lead = int(np.where(ahead, place.along, np.inf).argmin()) if ahead.any() else None
        closing = motion.speed - velocity.real
        t1 = place.along / np.maximum(closing, 1e-9)
        hit = (closing > 0.3) & (t1 > 0) & (np.abs(place.offset + velocity.imag * t1) < 1.4)
        return Scene(
            motion,
            tracks,
            lane,
            lead,
            oncoming,
            np.zeros(n, bool),
            np.where(lane == OWN_LANE, 0.0, np.where(hit, t1, np.inf)),
            np.where(hit, t1, np.inf),
            np.full(n, np.inf),
            hit * 1.0,
            np.zeros(n, np.int64),
            tracks.position + 2 * tracks.ground_velocity,
            np.ones(n),
            self._static,
            sensors,
        )
