"""Auditory brain-computer interface studies, from the first sound to the figures.

What a script or a plugin needs is offered here, and imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from auditory_bci.analysis.analyze import analyze
    from auditory_bci.analysis.decode import decode
    from auditory_bci.conditions import load
    from auditory_bci.errors import InputError
    from auditory_bci.hardware.display import Request, Screen
    from auditory_bci.paradigms import plan
    from auditory_bci.paradigms.engine.start import run_session
    from auditory_bci.paradigms.engine.task import Feedback, Play, Say, SelectionTask, Task
    from auditory_bci.plugins import load_plugin
    from auditory_bci.recording.session import find_sessions
    from auditory_bci.registry import classifier, group_analysis, paradigm, session_analysis, task
    from auditory_bci.stimuli.order import Stimulus

_HOMES = {
    "analysis.analyze": ["analyze"],
    "analysis.decode": ["decode"],
    "conditions": ["load"],
    "errors": ["InputError"],
    "hardware.display": ["Request", "Screen"],
    "paradigms": ["plan"],
    "paradigms.engine.start": ["run_session"],
    "paradigms.engine.task": ["Feedback", "Play", "Say", "SelectionTask", "Task"],
    "plugins": ["load_plugin"],
    "recording.session": ["find_sessions"],
    "registry": ["classifier", "group_analysis", "paradigm", "session_analysis", "task"],
    "stimuli.order": ["Stimulus"],
}
__all__ = [
    "Feedback", "InputError", "Play", "Request", "Say", "Screen", "SelectionTask", "Stimulus",
    "Task", "analyze", "classifier", "decode", "find_sessions", "group_analysis", "load",
    "load_plugin", "paradigm", "plan", "run_session", "session_analysis", "task",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
