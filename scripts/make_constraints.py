"""Rewrite constraints.txt, so that it holds on every system that the README names.

    python scripts/make_constraints.py [--upgrade]

Each system is resolved by itself, with wheels for everything compiled. Present pins are kept
where they fit. A package whose version then differs between systems gets a marker for each.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "constraints.txt"
PURE_PYTHON = ("esprima", "pyparallel")  # they have no wheel, and need no compiler


class System(NamedTuple):
    platform: str  # Python's name
    target: str  # uv's
    python: str


SYSTEMS = (
    System("win32", "x86_64-pc-windows-msvc", "3.11"),
    System("darwin", "aarch64-apple-darwin", "3.11"),
    System("darwin", "aarch64-apple-darwin", "3.12"),
    System("linux", "x86_64-manylinux_2_35", "3.11.2"),
    System("linux", "x86_64-manylinux_2_35", "3.12"),
)


def resolve(system: System, preferred: str = "", options: Sequence[str] = ()) -> dict[str, str]:
    """Each package's version. Raises RuntimeError, with uv's reason, if there is no solution."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "pins.txt")
        result.write_text(preferred)  # uv keeps what its output file holds, where it can
        command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras"]
        command += ["--python-platform", system.target, "--python-version", system.python]
        command += ["--python", sys.executable, "--only-binary", ":all:"]
        command += [f"--no-binary={name}" for name in PURE_PYTHON]
        command += ["--no-annotate", "--no-header", "--quiet", "-o", str(result), *options]
        environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{system}: {done.stderr}")
        return dict(line.split("==") for line in result.read_text().split())


def pin_lines(name: str, versions: dict[System, str]) -> list[str]:
    """One line if the systems that need the package agree, else one for each that differs."""
    if len(set(versions.values())) == 1:
        return [f"{name}=={next(iter(versions.values()))}"]
    lines = []
    for system, version in versions.items():
        marker = f"sys_platform == '{system.platform}'"
        if {v for s, v in versions.items() if s.platform == system.platform} != {version}:
            marker += f" and python_version == '{system.python[:4]}'"
        lines.append(f"{name}=={version} ; {marker}")
    return list(dict.fromkeys(lines))


def main() -> None:
    preferred = "" if "--upgrade" in sys.argv else PINS.read_text()
    solutions = {system: resolve(system, preferred) for system in SYSTEMS}
    lines = ["# The versions that bootstrap.py installs. scripts/make_constraints.py writes this."]
    for name in sorted({name for solution in solutions.values() for name in solution}):
        lines += pin_lines(
            name, {s: found[name] for s, found in solutions.items() if name in found}
        )
    PINS.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
