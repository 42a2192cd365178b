"""Accuracy of the tracker, its parts, fusion and the lidar detector."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import degrees, nan
from pathlib import Path

import numpy as np

from attention_monitor.config import Parameters, configure
from attention_monitor.measurements import Detections, Floats
from attention_monitor.parameters.values import Setting
from attention_monitor.tracking.fusion import FusedTracker
from attention_monitor.tracking.tracks import Motion, Tracks
from benchmarks.common import DATA, table
from benchmarks.us101_radar import Cycle, Radar, Score, drives, matches

Choices = Mapping[str, object]

PARTS: dict[str, Choices] = {
    "Default: GNN, M of N, chi-square gate": {},
    "Nearest neighbour": {"tracking.association": "nn"},
    "PDA": {"tracking.association": "pda"},
    "Sjöblom's M of N": {"tracking.life.method": "sjoblom"},
    "Cheng's M of N": {"tracking.life.method": "cheng"},
    "Score": {"tracking.life.method": "score"},
    "Circle gate": {"tracking.gate.shape": "circle"},
    "Sector gate": {"tracking.gate.shape": "sector"},
    "Ellipse gate": {"tracking.gate.shape": "ellipse"},
    "Polar filter": {"sensors.radar.filter": "polar"},
    "Noise not learnt": {"tracking.learn_noise": False},
}

# The noise that the makers of lidar_radar_truth state. Its object rides a figure of eight.
TRUE_NOISE: Choices = {
    "sensors.lidar.position_noise": 0.15,
    "sensors.lidar.azimuth_noise": 0.0,
    "sensors.radar.position_noise": 0.3,
    "sensors.radar.azimuth_noise": degrees(0.03),
    "sensors.radar.velocity_noise": 0.3,
    "tracking.motion.jerk_noise": [1.5, 1.5],
}


def chosen(choices: Choices) -> Parameters:
    """The defaults, with these changes."""
    return configure(Setting(name, value) for name, value in choices.items())


def track(drive: Sequence[Cycle], params: Parameters) -> list[Tracks]:
    """Our tracks for each cycle."""
    tracker = FusedTracker(params.tracking, params.sensors)
    return [tracker.update(cycle.detections, cycle.motion) for cycle in drive]


def score_ours(all_drives: list[list[Cycle]], choices: Choices) -> tuple[Score, float]:
    """The score, and the mean NEES of position and velocity, which should be 4."""
    params, score, nees = chosen(choices), Score(), []
    for drive in all_drives:
        outputs = track(drive, params)
        score.add(drive, ((tracks.id, tracks.position) for tracks in outputs))
        for cycle, tracks in zip(drive, outputs, strict=True):
            error = cycle.truth[:, None] - np.hstack((tracks.position, tracks.velocity))
            rows, columns = matches(np.linalg.norm(error[..., :2], axis=2))
            nees.extend(_nees(error[rows, columns], tracks.covariance[columns]))
    return score, float(np.mean(nees))


def score_stone_soup(all_drives: list[list[Cycle]], **settings: object) -> Score:
    """The peer's score on the same detections."""
    from benchmarks.stone_soup import StoneSoup  # slow to import

    peer, score = replace(StoneSoup(), **settings), Score()
    for drive in all_drives:
        score.add(drive, peer.track(peer.scans([cycle.detections for cycle in drive])))
    return score


def _nees(error: Floats, covariance: Floats) -> Floats:
    return (error * np.linalg.solve(covariance, error[:, :, None])[:, :, 0]).sum(1)


def figure_of_eight(
    sensors: str, choices: Choices, data: Path = DATA
) -> tuple[Floats, float, set[int]]:
    """RMSE of x, y, vx and vy on lidar_radar_truth, with L, R or both; the NEES; and the ids."""
    params = chosen(choices)
    tracker = FusedTracker(params.tracking, params.sensors)
    text = (data / "lidar_radar_truth" / "obj_pose-laser-radar-synthetic-input.txt").read_text()
    errors, covariances, ids = [], [], set()
    for kind, *fields in map(str.split, text.splitlines()):
        if kind not in sensors:
            continue
        *measured, t = map(float, fields[:-6])
        t = t / 1e6 - 1477010443
        if kind == "L":
            cycle = Detections.of(t, "lidar", np.array([measured]))
        else:
            position = measured[0] * np.array([[np.cos(measured[1]), np.sin(measured[1])]])
            cycle = Detections.of(t, "radar", position, range_rate=np.array(measured[2:]))
        tracks = tracker.update(cycle, Motion(t, True, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
        errors.extend(
            np.hstack((tracks.position, tracks.velocity)) - np.array(fields[-6:-2], float)
        )
        covariances.extend(tracks.covariance)
        ids.update(tracks.id.tolist())
    error = np.array(errors)
    return np.sqrt((error**2).mean(0)), float(_nees(error, np.array(covariances)).mean()), ids
