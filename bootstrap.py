"""Make .venv, install auditory-bci into it, then run the demo or the tests.

    python bootstrap.py demo [--out DIR]
    python bootstrap.py test [PYTEST ARGUMENTS]

Needs only the standard library of Python 3.11 or 3.12.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEBIAN_PACKAGES = (
    *("xvfb", "xdotool", "libgl1-mesa-dri", "libglu1-mesa", "fontconfig"),  # the window
    *("jackd2", "libportaudio2", "libudev1"),  # sound
    *("libxcb-cursor0", "libxcb-icccm4", "libxcb-keysyms1", "libxcb-shape0"),  # the Qt dialog
    *("libxcb-image0", "libxcb-render-util0", "libxkbcommon-x11-0", "libegl1", "libdbus-1-3"),
    "libfaketime",  # a wall clock that steps
    "git",  # installing from a git URL
)


def run(*command: str | Path, cwd: Path | None = ROOT) -> None:
    print("$", *command, flush=True)
    if status := subprocess.run(command, cwd=cwd).returncode:
        sys.exit(status)


def install(extras: str) -> None:
    """Again only when the requirements, or the checkout's place, have changed."""
    files = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(files + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / f"installed{kind}" for kind in (extras, "[dev]")]
    if any(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    if not PYTHON.exists():
        try:
            venv.create(VENV, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            shutil.rmtree(VENV, ignore_errors=True)
            sys.exit("This Python cannot make an environment; on Debian, install python3-venv.")
    print("Installing into .venv; the first time, this takes a few minutes.", flush=True)
    run(PYTHON, "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", f".{extras}")
    stamps[0].write_text(wanted)


def install_debian_packages() -> None:
    """As root, or with a sudo that asks for no password. Otherwise it says what is missing."""
    if sys.platform != "linux" or not shutil.which("apt-get"):
        print("This is not Debian or Ubuntu: device tests that lack their tools will be skipped.")
        return

    def installed(package: str) -> bool:
        query = ["dpkg-query", "-W", "-f=${Status}", package]
        return b"ok installed" in subprocess.run(query, capture_output=True).stdout

    if not (missing := [package for package in DEBIAN_PACKAGES if not installed(package)]):
        return
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if sudo and (not shutil.which("sudo") or subprocess.run([*sudo, "true"]).returncode):
        print("Device tests will be skipped until you run: sudo apt-get install", *missing)
        return
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    run(*apt, "update")
    run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def test(arguments: list[str]) -> None:
    install_debian_packages()
    install("[dev]")
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "ruff", "format", "--check", ".")
    run(PYTHON, "-m", "mypy")
    if arguments:
        run(PYTHON, "-m", "pytest", *arguments)
        return
    pytest = (PYTHON, "-m", "pytest", "-q", "--dist", "loadfile")
    run(*pytest, "-m", "not device", "-n", "auto")
    # These mostly wait. A shared machine can freeze for a moment, so a failure is tried again.
    run(*pytest, "-m", "device", "-n", "3", "--reruns", "1", "-rRs")


def main() -> None:
    if not (3, 11) <= sys.version_info[:2] <= (3, 12):
        sys.exit("PsychoPy needs Python 3.11 or 3.12; run this script with one of them.")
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
