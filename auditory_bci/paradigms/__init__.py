"""One script per study. Each turns a condition and a seed into the steps of a session."""

import importlib

from auditory_bci.conditions import Condition
from auditory_bci.errors import InputError
from auditory_bci.paradigms.engine.planner import Planner
from auditory_bci.paradigms.engine.steps import Step, Trial


def plan(condition: Condition, seed: int, participant_number: int = 1) -> list[Step]:
    """The whole session. The same arguments always give the same steps."""
    script = importlib.import_module(f"{__name__}.{condition.paradigm}")
    session = Planner(condition, seed, participant_number)
    return [*script.plan(session), *session.remaining()]


def first_eeg_trial(condition: Condition, seed: int) -> Trial:
    """The first trial that is trained on or decoded."""
    for step in plan(condition, seed):
        wanted = step.phase in condition.calibration_phases() or condition.phases[step.phase].online
        if isinstance(step, Trial) and wanted:
            return step
    raise InputError("the condition has no EEG phase; add one with the task count, attend or press")
