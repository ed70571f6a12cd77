"""Every check of a lab that needs no person."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from auditory_bci.conditions import Rig
from auditory_bci.errors import DeviceError, InputError, StorageError
from auditory_bci.paradigms.doctor import computer, devices
from auditory_bci.paradigms.doctor.record import Result


def examine(rig: Rig, data: Path) -> Iterator[Result]:
    """The results as they come. A check that fails does not keep the others from running."""
    checks: dict[str, Callable[[], Iterable[Result]]] = {
        "versions": computer.versions,
        "priority": computer.priority,
        "sound": lambda: devices.sound(rig),
        "EEG": lambda: devices.eeg(rig),
        "triggers": lambda: devices.triggers(rig),
        "disk": lambda: computer.disk(data),
        "window": lambda: devices.window(rig),
        "speech": computer.speech,
    }
    for name, check in checks.items():
        try:
            yield from check()
        except (InputError, DeviceError, StorageError) as error:
            yield Result("fail", name, str(error))
        except Exception as error:  # what a bug report is for
            yield Result("fail", name, f"{type(error).__name__}: {error}", "report this")
