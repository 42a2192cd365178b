"""Message definitions as text, which a bag carries so that it can be read without ROS."""

import os
import re
from functools import cache
from pathlib import Path

import attention_monitor

_SEPARATOR = "=" * 80
_FIELD_TYPE = re.compile(r"^\s*(?:(\w+)/(?:msg/)?)?([A-Z]\w*)", re.MULTILINE)
# ros2_socketcan's type, whose package is missing from most computers that analyse its bags.
_CAN_FRAME = (
    "std_msgs/Header header\nuint32 id\nbool is_rtr\nbool is_extended\nbool is_error\n"
    "uint8 dlc\nuint8[8] data\n"
)


@cache
def definition(type_name: str) -> str:
    """A type's text and that of each type in it, in MCAP's `ros2msg` form; empty if unknown."""
    package, name = type_name.split("/")[0], type_name.split("/")[-1]
    texts: dict[tuple[str, str], str] = {}
    needed = [(package, name)]
    for package, name in needed:
        if (package, name) in texts:
            continue
        text = _text(package, name)
        if text is None:
            return ""
        heading = f"\n{_SEPARATOR}\nMSG: {package}/{name}\n" if texts else ""
        texts[package, name] = heading + text
        needed += [(owner or package, inner) for owner, inner in _FIELD_TYPE.findall(text)]
    return "".join(texts.values())


def _text(package: str, name: str) -> str | None:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(prefix, "share", package) for prefix in prefixes]
    if package == "attention_monitor":
        # Installed, the texts are in the package. In a checkout they are beside it.
        folders = [*map(Path, attention_monitor.__path__), Path(__file__).parents[2], *folders]
    for folder in folders:
        if (file := folder / "msg" / f"{name}.msg").is_file():
            return file.read_text("utf-8", "replace")
    return _CAN_FRAME if (package, name) == ("can_msgs", "Frame") else _standard(package, name)


def _standard(package: str, name: str) -> str | None:
    from rosbags.typesys import Stores, get_typestore  # a tenth of a second, so only when needed

    store, type_name = get_typestore(Stores.ROS2_JAZZY), f"{package}/msg/{name}"
    if type_name not in store.types:
        return None
    return store.generate_msgdef(type_name, ros_version=2)[0].split(_SEPARATOR)[0]
