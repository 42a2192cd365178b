"""Small drives as the CSV files that a user would bring."""

import numpy as np

from attention_monitor.recordings.tables.writer import write_table

ROAD, PHONE, LOST = (0.0, 0.0, 1.0), (-0.3, -0.7, 1.0), (None, None, 0.0)


def write_drive(folder, duration, looks=(), speed=25.0, cars=(), start=0.0):
    """`looks` are (from, to, gaze), and `cars` (x at first, y, vx). Gives `analyze`'s options."""
    folder.mkdir(exist_ok=True, parents=True)

    def gaze(t):
        return next((look for begin, end, look in looks if begin <= t + 1e-9 < end), ROAD)

    cycles = np.arange(round(duration * 10)) / 10
    frames = np.arange(round(duration * 60)) / 60
    tables = {
        "gaze": (["t", "azimuth", "elevation", "quality"], [(start + t, *gaze(t)) for t in frames]),
        "ego": (["t", "speed", "yaw_rate"], [(start + t, speed, 0.0) for t in cycles]),
        "objects": (
            ["t", "x", "y", "vx", "vy"],
            [(start + t, x + vx * t, y, vx, 0.0) for t in cycles for x, y, vx in cars],
        ),
    }
    options = []
    for name, (header, rows) in tables.items():
        if rows:
            write_table(folder / f"{name}.csv", header, rows)
            options += [f"--{name}", folder / f"{name}.csv"]
    return options
