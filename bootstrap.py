"""Make .venv, install auditory-bci into it, then run the demo or the tests.

    python bootstrap.py demo [--out DIR]
    python bootstrap.py test [PYTEST ARGUMENTS]

Starts on the standard library of any Python from 3.8, and looks for the one that PsychoPy needs.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEBIAN_PACKAGES = (
    *("xvfb", "xdotool", "libgl1-mesa-dri", "libglu1-mesa", "fontconfig"),  # the window
    "fonts-noto-cjk",  # Japanese and Chinese
    *("jackd2", "libportaudio2", "libudev1"),  # sound
    *("libxcb-cursor0", "libxcb-icccm4", "libxcb-keysyms1", "libxcb-shape0"),  # the Qt dialog
    *("libxcb-image0", "libxcb-render-util0", "libxkbcommon-x11-0", "libegl1", "libdbus-1-3"),
    "libfaketime",  # a wall clock that steps
    "git",  # installing from a git URL
)
_ASK = "import sys, sysconfig; print('%d.%d' % sys.version_info[:2], sysconfig.get_platform())"
_HOW_TO_GET = {
    "win32": "Get it with `winget install Python.Python.3.11`, or the 64-bit installer from "
    "python.org. (PsychoPy needs pywinhook on Windows, which has no wheel for 3.12.)",
    "darwin": "Get it with `brew install python@3.11`, or the installer from python.org.",
    "linux": "On Debian 12 and Ubuntu 24.04, run `sudo apt install python3-venv`.",
}


def run(*command: str | Path, cwd: Path | None = ROOT) -> None:
    print("$", *command, flush=True)
    if status := subprocess.run([str(word) for word in command], cwd=cwd).returncode:
        sys.exit(status)


def answer(*command: str) -> str:
    """What a program prints; nothing if it is missing or fails."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return ""
    return "" if done.returncode else done.stdout.strip()


def versions(platform: str) -> tuple[str, ...]:
    return ("3.11",) if platform == "win32" else ("3.11", "3.12")


def will_do(python: list[str], platform: str, module: str = "ensurepip") -> bool:
    """Whether it has wheels for everything, and the module that makes an environment."""
    version, _, build = answer(*python, "-c", f"import {module}; {_ASK}").partition(" ")
    return version in versions(platform) and build not in ("win32", "win-arm64")


def candidates(platform: str) -> Iterator[list[str]]:
    yield [sys.executable]
    for version in versions(platform):
        if platform == "win32":
            yield ["py", f"-{version}"]
        yield [f"python{version}"]
    for version in versions(platform):
        if found := answer("uv", "python", "find", "--system", version):
            yield [found]


def find_python(platform: str = sys.platform) -> list[str]:
    for python in candidates(platform):
        if will_do(python, platform):
            return python
    wanted, own = " or ".join(versions(platform)), sys.version.split()[0]
    sys.exit(
        f"auditory-bci needs a 64-bit Python {wanted} with venv. This is {own}, and no other was "
        f"found.\n{_HOW_TO_GET.get(platform, '')}\nWith uv, on any system: `uv python install "
        "3.11`. Then run this command again."
    )


def make_environment() -> None:
    """One that a Python of the wrong version made, or that has lost its Python, is made anew."""
    if PYTHON.exists() and will_do([str(PYTHON)], sys.platform, "sys"):
        return
    python = find_python()
    shutil.rmtree(VENV, ignore_errors=True)
    run(*python, "-m", "venv", VENV)


def install(extras: str) -> None:
    """Again only when the requirements, or the checkout's place, have changed."""
    make_environment()
    files = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(files + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / f"installed{kind}" for kind in (extras, "[dev]")]
    if any(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print("Installing into .venv; the first time, this takes a few minutes.", flush=True)
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--no-compile")
    run(*pip, "-c", "constraints.txt", "-e", f".{extras}")
    # pip would compile on one core. A few shipped files never compile, which is harmless.
    but_tests = ("-x", r"site-packages.*[/\\]tests[/\\]")
    subprocess.run([PYTHON, "-m", "compileall", "-j0", *but_tests, VENV], capture_output=True)
    stamps[0].write_text(wanted)


def install_debian_packages() -> None:
    """As root, or with a sudo that asks for no password. Otherwise it says what is missing."""
    if not shutil.which("apt-get"):
        print("This is not Debian or Ubuntu: device tests that lack their tools will be skipped.")
        return

    def installed(package: str) -> bool:
        return "ok installed" in answer("dpkg-query", "-W", "-f=${Status}", package)

    if not (missing := [package for package in DEBIAN_PACKAGES if not installed(package)]):
        return
    sudo = [] if answer("id", "-u") == "0" else ["sudo", "-n"]
    if sudo and not answer(*sudo, "id"):
        print("Device tests will be skipped until you run: sudo apt-get install", *missing)
        return
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    run(*apt, "update")
    run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def check_types(platform: str) -> None:
    run(PYTHON, "-m", "mypy", "--platform", platform, f"--cache-dir=.mypy_cache/{platform}")


def test(arguments: list[str]) -> None:
    install_debian_packages()
    install("[dev]")
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "ruff", "format", "--check", ".")
    with ThreadPoolExecutor() as pool:
        list(pool.map(check_types, ("linux", "win32", "darwin")))
    run(PYTHON, "-m", "compileall", "-q", "auditory_bci")  # the tests start it hundreds of times
    if arguments:
        run(PYTHON, "-m", "pytest", *arguments)
        return
    pytest = (PYTHON, "-m", "pytest", "-q", "--dist", "worksteal")
    run(*pytest, "--ignore", "tests/devices", "-n", "auto")
    if sys.platform == "linux":
        # These mostly wait. A shared machine can freeze for a moment, so a failure is tried again.
        devices = (*pytest, "tests/devices", "--reruns", "1", "-rRs")
        run(*devices, "-m", "not alone", "-n", "6")
        run(*devices, "-m", "alone", "-n", "0")


def main() -> None:
    command, *arguments = sys.argv[1:] or [""]
    if command == "demo":
        install("")
        run(PYTHON, "-m", "auditory_bci", "demo", *arguments, cwd=None)
    elif command == "test":
        test(arguments)
    else:
        print(__doc__, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
