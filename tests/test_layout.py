"""The rules of docs/development.md on what may import what."""

import re

import pytest

from tests.helpers import ROOT

LEVELS = {"cli": 3, "paradigms": 2, "analysis": 2, "conditions": 0}
LEVELS |= dict.fromkeys(("classifiers", "hardware", "stimuli", "recording"), 1)


@pytest.mark.parametrize("package", LEVELS)
def test_imports_go_one_way(package):
    code = "".join(path.read_text() for path in (ROOT / "auditory_bci" / package).rglob("*.py"))
    used = set(re.findall(r"from auditory_bci\.(\w+)", code)) - {package, "errors"}
    assert all(LEVELS[other] < max(LEVELS[package], 2 * (LEVELS[package] == 1)) for other in used)
    devices = re.findall(r"(?:from|import) (psychopy|psychtoolbox|pylsl|serial|brainflow)\b", code)
    assert bool(devices) == (package == "hardware")
