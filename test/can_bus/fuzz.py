"""Coverage-guided fuzzing of the CAN parsers and the decoder. It is not part of CI.

    pip install atheris
    python test/can_bus/fuzz.py log|dbc|profile -max_total_time=60

Any input may be refused with our own error. Any other exception, a hang or much memory is a fault.
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import can

with atheris.instrument_imports(include=["attention_monitor"]):
    from attention_monitor.diagnostics import Notes
    from attention_monitor.errors import MonitorError
    from attention_monitor.recordings.can_formats import blf, python_can  # noqa: F401
    from attention_monitor.recordings.can_logs import read_can_log
    from attention_monitor.sensors.can.decoder import CanDecoder
    from attention_monitor.sensors.can.params import CanParams, SourceParams
    from attention_monitor.sensors.params import default_sensors

DBC = """BO_ 1 H: 2 X
 SG_ N : 0|8@1+ (1,0) [0|0] "" X
 SG_ C : 8|2@1+ (1,0) [0|0] "" X
BO_ 2 O_1: 8 X
 SG_ P M : 0|1@1+ (1,0) [0|0] "" X
 SG_ C : 1|2@1+ (1,0) [0|0] "" X
 SG_ R m0 : 15|12@0+ (0.1,0) [0|0] "m" X
 SG_ A m1 : 32|32@1- (1,0) [0|0] "deg" X
SIG_VALTYPE_ 2 A : 1;
SG_MUL_VAL_ 2 R P 0-0;
SG_MUL_VAL_ 2 A P 1-1;
"""
PROFILES = [
    "format_version: 1\ncycle: {header: H, count: N, key: C, packed: true}\nobjects:\n"
    "  range: O_*.R\n  azimuth: {signal: -O_*.A, invalid: [3]}\n  valid: O_*.C\n",
    "format_version: 1\ncycle: {counter: C}\nobjects:\n  x: O_*.R\n  y: {signal: O_*.A, unit: m}\n",
    "format_version: 1\nvehicle:\n  heading: [O_1.A, O_1.A]\n"
    "  occluded: {signal: H.N, when: [1]}\n",
]
FRAMES = [(1, b"\1\0"), (2, b"\2\x10" + bytes(6)), (2, b"\3" + bytes(7))] * 2
SCREEN = " (001.000000)  can0  001   [2]  01 00\n (2024-01-01 10:00:00.000000) can0 002 [08] "


def seeds(folder):
    logs = [(SCREEN + "00 " * 8).encode()]
    for suffix in ("asc", "blf", "trc", "csv", "log"):
        options = {"compression_level": 0} if suffix == "blf" else {}
        with can.Logger(folder / f"a.{suffix}", **options) as logger:
            for n, (number, data) in enumerate(FRAMES):
                logger(can.Message(1e9 + n / 50, number, False, data=data, channel=0, is_fd=n > 4))
        logs.insert(0, (folder / f"a.{suffix}").read_bytes())
    return {"log": logs, "dbc": [DBC.encode()], "profile": [text.encode() for text in PROFILES]}


def main(folder, target):
    corpus = folder / "corpus"
    corpus.mkdir()
    for name, contents in seeds(folder).items():
        (folder / name).write_bytes(contents[0])
        for number, content in enumerate(contents * (name == target)):
            (corpus / str(number)).write_bytes(content)
    sources = {"radar": SourceParams(str(folder / "profile"))}
    params = CanParams((str(folder / "dbc"),), {}, sources)

    def run(content):
        (folder / target).write_bytes(content)
        with contextlib.suppress(MonitorError):
            batches = list(read_can_log(folder / "log", params, Notes()))
            if target == "log" and len(content) % 8:  # making a decoder is the slow part
                return
            decoder = CanDecoder(params, default_sensors(), Notes())
            for batch in batches:
                decoder.decode(batch)
            decoder.flush()
            decoder.diagnostics(0.0)
            decoder.require_match("log")

    warnings.simplefilter("error", RuntimeWarning)
    limits = "-timeout=10", "-rss_limit_mb=1000", f"-artifact_prefix={tempfile.gettempdir()}/"
    atheris.Setup([sys.argv[0], str(corpus), *limits, *sys.argv[2:]], run)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), sys.argv[1])
