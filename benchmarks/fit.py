"""Whether `fit` finds limits that are known: simulated drivers, from raw frames to the model."""

import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

from attention_monitor.attention.limit_model import CURVES, TRENDS, load_model
from attention_monitor.attention.params import ModelParams
from attention_monitor.cli.main import main as attention_monitor
from attention_monitor.simulation.scenarios import following_limit
from benchmarks.common import table

DRIVERS = 6
SPEEDS = (-2.0, 0.7, 2.0)  # one in each trend


def main() -> None:
    """Print each curve's worst error from 15 to 100 m."""
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()):
        drives, results, model = (
            f"{folder}/{name}" for name in ("drives", "results", "model.json")
        )
        for seed in range(DRIVERS):
            attention_monitor(["simulate", "following", f"--seed={seed}", f"--out={drives}/{seed}"])
        attention_monitor(["study", drives, "--out", results, "--jobs", "2"])
        attention_monitor(["fit", results, "--out", model])
        curves = {curve: load_model(ModelParams(model, curve)) for curve in ("", *CURVES)}
        drops = sum(
            len(path.read_text().splitlines()) - 1
            for path in Path(results).glob("*/gaze_drops.csv")
        )

    def worst(curve: str, speed: float) -> str:
        pairs = [
            (curves[curve].limit(d, speed), following_limit(d, speed)) for d in range(15, 101, 5)
        ]
        fitted, true = np.array(pairs, float).T
        return f"{np.nanmax(abs(fitted / true - 1)):.0%}" + " (with gaps)" * bool(
            np.isnan(fitted).any()
        )

    rows = [
        (curve or "the default", *(worst(curve, speed) for speed in SPEEDS)) for curve in curves
    ]
    table(f"Worst error of the limits: {DRIVERS} drivers, {drops} drops", ("Curve", *TRENDS), rows)


if __name__ == "__main__":
    main()
