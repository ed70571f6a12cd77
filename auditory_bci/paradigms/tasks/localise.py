import numpy as np

from auditory_bci.conditions.task_rules import Problems
from auditory_bci.hardware.display import Request, Screen
from auditory_bci.paradigms.engine.steps import Trial
from auditory_bci.paradigms.engine.task import Play, Say, Task, numbered
from auditory_bci.registry import task
from auditory_bci.stimuli.mixing import LEAD_IN_S
from auditory_bci.stimuli.order import Stimulus

_KEYS = "123456789"
_TO_START_THE_NEXT_S = 0.02


@task("localise")
class Localise(Task):
    """Each trial is one sound, answered with the number of its direction."""

    instructions = "After each sound, press the number of the direction it came from."
    scored_as = "localisation"
    keeps_still = fixates = uses_eeg = False

    def problems(self) -> Problems:
        if len(self.sounds) > len(_KEYS):
            yield (), f"{len(self.sounds)} sounds cannot be answered on the keys 1-9; use fewer"
        if any(trial.stimuli for trial in self.phase.listed_trials):
            yield ("trials_from",), "each trial plays its target alone; remove the column stimuli"

    def targets(self, rng: np.random.Generator) -> list[str | None]:
        """Shuffled again, or the last sound of each round could be guessed."""
        dealt = super().targets(rng)
        return [dealt[i] for i in rng.permutation(len(dealt))]

    def pace(self) -> tuple[str, float]:
        return "", self.phase.answer_ms

    def seconds(self, trial: Trial) -> float:
        return self.phase.answer_ms / 1000

    def screen(self, trial: Trial) -> Screen:
        return Screen(f"Where was it?\n\n{numbered(self.sounds)}")

    def request(self, trial: Trial) -> Request:
        return Request("identify", options=dict(zip(self.sounds, _KEYS)))

    def cue(self, trial: Trial) -> list[Play | Say]:
        return []

    def pause_seconds(self) -> float:
        return 0.0

    def stimuli(self, trial: Trial) -> list[Stimulus]:
        return [Stimulus(str(trial.target), 0.0, 1)]

    def trial_types(self, trial: Trial, stimuli: list[Stimulus]) -> list[str]:
        return ["localisation"]

    def tail(self) -> float:
        """So that the next sound comes `answer_ms` after this one."""
        return self.phase.answer_ms / 1000 - LEAD_IN_S - _TO_START_THE_NEXT_S

    def answered(self, key: str) -> str | None:
        return dict(zip(_KEYS, self.sounds)).get(key)
