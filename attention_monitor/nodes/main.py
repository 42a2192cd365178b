"""The executable of each node, as `ros2 run` and the launch files start it."""

import signal
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from attention_monitor.errors import InputError, MonitorError, did_you_mean, one_line
from attention_monitor.nodes.graph import NODES, require_ros, uses_sim_time
from attention_monitor.parameters.file import read_settings
from attention_monitor.parameters.values import Setting


@dataclass
class Arguments:
    """A node's command line. We read the parameters, as rcl refuses files that `analyze` takes."""

    settings: list[Setting] = field(default_factory=list)
    for_ros: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, argv: Sequence[str]) -> "Arguments":
        """Split `--params-file` and `-p` from the rest."""
        parsed, words = cls(), iter(argv)
        for word in words:
            if word == "--params-file":
                parsed.settings += read_settings(next(words, ""))
            elif word in ("-p", "--param"):
                parsed.settings.append(_assignment(next(words, "")))
            elif parsed.for_ros or word == "--ros-args":
                parsed.for_ros.append(word)
            else:
                raise InputError(word, "a node takes only --ros-args, such as --params-file FILE")
        return parsed


def _assignment(text: str) -> Setting:
    target, equals, value = text.partition(":=")
    if not equals:
        raise InputError("-p", f'"{text}" is not NAME:=VALUE')
    node, _, name = target.rpartition(":")
    if node and node not in NODES:
        raise InputError("-p", f"no node is called {node}{did_you_mean(node, NODES)}")
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    return Setting(name, value, "-p")


def main() -> int:
    """Run the node that this executable is named after."""
    name = Path(sys.argv[0]).name
    try:
        _run(name, Arguments.parse(sys.argv[1:]))
    except (MonitorError, OSError) as error:
        print(f"error: {name}: {one_line(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    # Under launch, Ctrl-C comes twice: from the terminal, and from launch.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return 0


def _run(name: str, arguments: Arguments) -> None:
    # The slow imports are here, where Ctrl-C is quiet.
    from attention_monitor.config import configure

    params, sim_time = configure(arguments.settings), uses_sim_time(arguments.settings)
    require_ros()
    from attention_monitor.nodes.process import Process

    with Process(params, sim_time=sim_time, ros_arguments=arguments.for_ros) as process:
        process.start([name])
        process.spin()
