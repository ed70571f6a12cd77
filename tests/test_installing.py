"""The pins resolve on every system, and bootstrap.py finds a Python that will do."""

import ast
import os
import sys

import pytest
from packaging.requirements import Requirement

import bootstrap
from scripts.make_constraints import PINS, SYSTEMS, resolve


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: f"{system.platform}-{system.python}")
def test_the_pins_hold_with_wheels_for_everything_compiled(system):
    try:
        found = resolve(system, options=["--constraints", str(PINS)])
    except RuntimeError as error:
        if "Failed to fetch" in str(error) and not os.environ.get("CI"):
            pytest.skip("needs the package index")
        raise
    environment = {"sys_platform": system.platform, "python_version": system.python[:4]}
    pins = [Requirement(line) for line in PINS.read_text().splitlines()[1:]]
    pinned = {
        p.name: str(p.specifier)[2:] for p in pins if not p.marker or p.marker.evaluate(environment)
    }
    assert found.items() <= pinned.items() and not any(pin.url for pin in pins)
    assert found["pyglet"] == ("1.4.11" if system.platform == "win32" else "1.5.27")


def test_bootstrap_can_be_read_by_an_old_python():
    with open(bootstrap.__file__, encoding="utf-8") as file:
        assert ast.parse(file.read(), feature_version=(3, 8)).body


@pytest.mark.parametrize(
    ("platform", "pythons", "found"),
    [
        ("linux", {"own": "3.12 linux-x86_64"}, ["own"]),
        ("win32", {"own": "3.12 win-amd64", "py -3.11": "3.11 win-amd64"}, ["py", "-3.11"]),
        ("win32", {"own": "3.11 win32", "python3.11": "3.11 win-amd64"}, ["python3.11"]),
        ("darwin", {"own": "3.9 macosx", "python3.12": "3.12 macosx"}, ["python3.12"]),
        (
            "linux",
            {"own": "3.13 linux", "uv python find": "by-uv", "by-uv": "3.11 linux"},
            ["by-uv"],
        ),
        ("win32", {"own": "3.12 win-amd64", "python3.12": "3.12 win-amd64"}, "winget install"),
        ("linux", {}, "apt install python3-venv"),
    ],
)
def test_bootstrap_looks_for_a_python_that_will_do(monkeypatch, platform, pythons, found):
    def answer(*command):
        return next(
            (says for start, says in pythons.items() if " ".join(command).startswith(start)), ""
        )

    monkeypatch.setattr(bootstrap, "answer", answer)
    monkeypatch.setattr(sys, "executable", "own")
    if isinstance(found, list):
        assert bootstrap.find_python(platform) == found
    else:
        with pytest.raises(SystemExit, match=found):
            bootstrap.find_python(platform)


def test_this_python_is_asked_for_real():
    assert bootstrap.will_do([sys.executable], sys.platform, "sys")
    assert not bootstrap.will_do(["no-such-python"], sys.platform)
