"""Watch a simulated drive go through the real decoders and nodes, in about a minute.
It stays on this computer, and ends with a bag and a report."""

import time
from argparse import ArgumentParser, Namespace
from itertools import count
from pathlib import Path

from attention_monitor.cli.options import add_parameter_options, settings_of
from attention_monitor.cli.progress import progress_bar
from attention_monitor.config import Parameters, configure
from attention_monitor.nodes.graph import DEMO_SETTINGS, demo_nodes, require_ros
from attention_monitor.parameters.values import Setting
from attention_monitor.recordings.inputs import Inputs
from attention_monitor.study.analysis import analyze
from attention_monitor.study.results import REPORT


def add_arguments(parser: ArgumentParser) -> None:
    """The options of `demo`."""
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the bag and the report go (default: a new folder in recordings/)",
    )
    parser.add_argument(
        "--rate", default="1", metavar="FACTOR", help="times real time; 0 is as fast as possible"
    )
    add_parameter_options(parser)


def main(args: Namespace) -> None:
    """Drive, then analyse the bag."""
    settings = [*DEMO_SETTINGS, *settings_of(args), Setting("player.rate", args.rate, "--rate")]
    params = configure(settings)
    require_ros()
    out = _unused(args.out or Path(params.recorder.folder, time.strftime("%Y-%m-%d_%H-%M-%S_demo")))
    bag, finished = _drive(configure([Setting("recorder.bag", str(out / "bag"))], params))
    if finished:
        with progress_bar("Analysing the bag") as progress:
            analyze(Inputs(bag=bag), out, progress=progress)
        print(f"Report: {(out / REPORT).absolute()}")


def _unused(wanted: Path) -> Path:
    """That folder if it is empty or absent, or else the first with a number that is."""
    names = (Path(f"{wanted.absolute()}-{n}") if n > 1 else wanted for n in count(1))
    return next(p for p in names if not p.exists() or (p.is_dir() and not any(p.iterdir())))


def _drive(params: Parameters) -> tuple[Path, bool]:
    from attention_monitor.nodes.console import QUIET, Console, conclude
    from attention_monitor.nodes.process import Process, keep_private
    from attention_monitor.nodes.simulator import DRIVE

    keep_private()
    with Process(params, sim_time=True, ros_arguments=QUIET) as process:
        console = process.add(Console, DRIVE.captions)
        process.start(demo_nodes(record=True))
        console.introduce(process, f"A simulated drive of {DRIVE.duration:.0f} s.")
        process.spin()
    conclude(process)
    return process.nodes["recorder"].recording.path, not process.interrupted
