"""What a channel's name, type and unit say about it."""

import re

_EYES = ("fp1", "fp2", "fpz", "af7", "af8", "f7", "f8", "f9", "f10")
_MARKER = r"marker|trig|^trg|^status$|^sti ?\d*$|^stim|^event"
_OTHER = r"aux|^acc|gyro|batt|counter|^valid|time|^e[ck]g|^emg|^ppg|^gsr|^resp|^temp|^misc"
_MICROVOLTS = {"": 1.0, "uv": 1.0, "microv": 1.0, "mv": 1e3, "milliv": 1e3, "v": 1e6, "nv": 1e-3}


def near_eyes(name: str) -> bool:
    return name.lower() in _EYES or "eog" in name.lower()


def is_marker(name: str) -> bool:
    return bool(re.search(_MARKER, name.lower()))


def is_auxiliary(name: str, kind: str = "") -> bool:
    """Anything but EEG and EOG. A marker channel would hand the decoder its answers."""
    return any(is_marker(text) or re.search(_OTHER, text.lower()) for text in (name, kind))


def microvolts_per(unit: str) -> float | None:
    """None if the unit is no voltage. Some LSL apps give a power of ten of the volt instead."""
    unit = re.sub("olts?$", "", re.sub("[µμ]", "u", unit.strip().lower()))
    return 10.0 ** (int(unit) + 6) if re.fullmatch(r"-?\d", unit) else _MICROVOLTS.get(unit)
