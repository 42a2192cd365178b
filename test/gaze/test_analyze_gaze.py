"""The gaze chain as a user reaches it."""

import json

import numpy as np
import pytest


def write(path, header, rows):
    np.savetxt(path, rows, "%.5f", ",", header=header, comments="")
    return path


@pytest.mark.parametrize(("model", "found"), [("mhmm", True), ("ray", False)])
def test_the_target_model_is_chosen_by_parameter(analyze, tmp_path, model, found):
    t = np.arange(0, 3, 0.05)
    gaze = write(tmp_path / "g.csv", "t,azimuth,elevation,quality", [(s, 0.03, 0, 1) for s in t])
    objects = write(tmp_path / "o.csv", "t,x,y", [(s, 60, 0.4) for s in t])
    inputs = ("--gaze", gaze, "--objects", objects, "--set", f"target.model={model}")
    assert bool(analyze(*inputs).attention[-1]["target"]) == found


def test_a_drivers_second_drive_starts_calibrated(analyze, tmp_path):
    def drive(seconds, look, driver):
        t = np.arange(0, seconds, 0.1)
        angles = np.radians(np.random.default_rng(0).normal(look, 1.0, (len(t), 2)))
        rows = np.column_stack([t, angles, np.ones_like(t)])
        gaze = write(tmp_path / "g.csv", "t,azimuth,elevation,quality", rows)
        ego = write(tmp_path / "e.csv", "t,speed,yaw_rate", [(s, 20, 0) for s in t])
        labels = ("--driver", driver, "--set", f"calibration.folder={tmp_path / 'saved'}")
        rows = analyze("--gaze", gaze, "--ego", ego, *labels, out=f"{driver}{seconds}").attention
        return max({row["zone"] for row in rows}, key=[row["zone"] for row in rows].count)

    drive(280, (0, -5.7), "P07")
    (saved,) = (tmp_path / "saved").iterdir()
    assert json.loads(saved.read_text())["elevation_deg"] == pytest.approx(5, abs=0.5)
    assert drive(2, (0, -15.5), "P07") == "road"
    assert drive(2, (0, -15.5), "P08") == "speedometer"
