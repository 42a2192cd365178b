"""Sensors on one computer and the monitor on another, as two network namespaces of our own."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from live import PATIENCE, Child, parameter_file
from support import ROOT

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
ADDRESSES = {"sensors": "192.0.2.1", "monitor": "192.0.2.2"}

# The experimenter at the monitor's computer: waits for a verdict on real gaze.
WATCH = """
import sys, time
from attention_monitor import msg
from attention_monitor.config import configure
from attention_monitor.nodes.base import MonitorNode
from attention_monitor.nodes.process import Process

zones, end = set(), time.monotonic() + float(sys.argv[1])
with Process(configure()) as process:
    process.start(["attention"])
    node = process.add(lambda params, **options: MonitorNode("watch", params, **options))
    node.subscribe(msg.AttentionState, "attention", lambda verdict: zones.add(verdict.zone))
    process.spin(lambda: "road" in zones or time.monotonic() > end)
print("heard" if "road" in zones else "nothing")
"""


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


def wait_for_link(namespace):
    """Linux takes up to a second to call a link up, and DDS uses only those up when it starts."""
    deadline = time.monotonic() + PATIENCE
    while " state UP " not in (link := ip("-n", namespace, "link", "show", "cable")):
        assert time.monotonic() < deadline, link
        time.sleep(0.02)


@pytest.fixture
def computers(ros, monkeypatch):
    """The name of each computer's namespace. A cable joins the two, and nothing else."""
    names = {role: f"attention-{role}-{os.getpid()}" for role in ADDRESSES}
    with ExitStack() as undo:
        if not shutil.which("ip") or os.geteuid():
            (pytest.fail if os.environ.get("CI") else pytest.skip)("needs iproute2, and root")
        for name in names.values():
            ip("netns", "add", name)
            undo.callback(ip, "netns", "delete", name)
        near, far = names.values()
        ip("-n", near, "link", "add", "cable", "type", "veth", "peer", "cable", "netns", far)
        for role, name in names.items():
            ip("-n", name, "address", "add", f"{ADDRESSES[role]}/24", "dev", "cable")
            for link in ("lo", "cable"):
                ip("-n", name, "link", "set", link, "up")
        for name in names.values():
            wait_for_link(name)
        # The namespaces share /dev/shm, which two computers do not.
        monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
        monkeypatch.delenv(RANGE)
        yield names


LOOPBACK_ONLY = {
    RANGE: "SYSTEM_DEFAULT",
    "FASTRTPS_DEFAULT_PROFILES_FILE": ROOT / "config" / "fastdds_loopback.xml",
}
NAMING_THE_SENSORS = {RANGE: "SUBNET", "ROS_STATIC_PEERS": ADDRESSES["sensors"]}


@pytest.mark.parametrize(
    ("sensors", "heard", "unheard"),
    [
        pytest.param({RANGE: "SUBNET"}, ("monitor", {RANGE: "SUBNET"}), None, id="opened"),
        pytest.param({}, ("monitor", NAMING_THE_SENSORS), {RANGE: "SUBNET"}, id="by default"),
        pytest.param(LOOPBACK_ONLY, ("sensors", LOOPBACK_ONLY), NAMING_THE_SENSORS, id="closed"),
    ],
)
def test_who_can_hear_the_gaze(computers, tmp_path, sensors, heard, unheard):
    rows = [f"{n / 50},{n % 7 / 1000},0,1" for n in range(10_000)]
    (tmp_path / "gaze.csv").write_text("\n".join(["t,azimuth,elevation,quality", *rows, ""]))
    file = parameter_file(tmp_path, {"eye_tracker.source": "file", "eye_tracker.file": "gaze.csv"})

    run = ("run", "--part", "sensors", "--params", file)

    def on(role, variables, *command):
        scope = (f"{name}={value}" for name, value in variables.items())
        return Child(tmp_path, "ip", "netns", "exec", computers[role], "env", *scope, *command)

    def hears(role, variables, patience):
        with on(role, variables, sys.executable, "-c", WATCH, str(patience)) as watch:
            assert watch.wait(2 * PATIENCE) == 0, watch.output
        return watch.output.split()[-1] == "heard"

    with on("sensors", sensors, sys.executable, "-m", "attention_monitor", *run):
        assert hears(*heard, PATIENCE)
        assert not (unheard and hears("monitor", unheard, patience=3))
