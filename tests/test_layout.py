"""The rules of docs/development.md: what may import what, and that released names stay."""

import io
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import griffe
import pytest

from auditory_bci.registry import TASKS
from tests.helpers import ROOT

RELEASES = ["662a71d"]


def test_imports_go_one_way():
    linter = Path(sys.executable).with_name("lint-imports")
    done = subprocess.run([linter, "--no-cache"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_only_a_tasks_own_file_knows_its_name():
    names = "|".join(name for name in TASKS.names() if not TASKS.plugin(name))
    comparison = re.compile(rf"\.task (==|!=|in|not in) .*\"({names})\"")
    for path in (ROOT / "auditory_bci").rglob("*.py"):
        assert not comparison.search(path.read_text("utf-8")), path


def test_the_engine_does_not_know_the_simulated_participant():
    for path in (ROOT / "auditory_bci/paradigms/engine").glob("*.py"):
        assert not re.search(r"\b(brain|hands)\b", path.read_text("utf-8"), re.IGNORECASE), path


def breaks(old, new):
    """What a program that was written against the package in `old` would miss in `new`."""
    before, now = (
        griffe.load("auditory_bci", search_paths=[folder], try_relative_path=False)
        for folder in (old, new)
    )
    return [
        change.explain()
        for change in griffe.find_breaking_changes(before, now)
        # griffe compares the text of an assignment, which any refactoring changes.
        if change.kind != griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
    ]


@pytest.mark.parametrize("release", RELEASES)
def test_released_names_and_arguments_stay(release, tmp_path):
    archive = subprocess.run(
        ["git", "archive", release, "auditory_bci"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"needs {release} in the git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        for member in tar:
            if member.name.endswith(".py"):
                (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / member.name).write_bytes(tar.extractfile(member).read())
    assert breaks(tmp_path, ROOT) == []
    with (tmp_path / "auditory_bci/errors.py").open("a") as file:
        file.write("\ndef since_removed(): ...\n")
    assert "since_removed" in "".join(breaks(tmp_path, ROOT))
