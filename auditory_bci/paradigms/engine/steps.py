"""The steps that a session is made of."""

from dataclasses import dataclass

import numpy as np

from auditory_bci.conditions import Condition
from auditory_bci.conditions.condition import Question
from auditory_bci.stimuli.order import Stimulus, schedule

FEEDBACK_S = 1.5
_PER_TRIAL_S = 1.5  # lead-in, and the last epoch


@dataclass(frozen=True)
class Step:
    phase: str
    variant: str

    def seconds(self, condition: Condition) -> float:
        """About how long it takes, with a guess at the self-paced parts."""
        return 10.0


@dataclass(frozen=True)
class Instruct(Step):
    text: str


@dataclass(frozen=True)
class Rest(Step):
    text: str


@dataclass(frozen=True)
class Train(Step):
    """Get a model for the online phase that follows."""


@dataclass(frozen=True)
class Familiarise(Step):
    def seconds(self, condition: Condition) -> float:
        repeats = condition.phases[self.phase].sequences
        return len(condition.sounds_of(self.variant)) * (repeats * self.interval(condition) + 1)

    def interval(self, condition: Condition) -> float:
        return 2 * condition.soa_of(self.variant)


@dataclass(frozen=True)
class Ask(Step):
    name: str
    question: Question | None  # None: how many targets were counted
    about_trial: bool

    def seconds(self, condition: Condition) -> float:
        return 4.0


@dataclass(frozen=True)
class Trial(Step):
    block: int
    target: str | None  # None in free spelling
    sequences: int
    seed: int

    def stimuli(self, condition: Condition) -> list[Stimulus]:
        if condition.phases[self.phase].task == "localise" and self.target:
            return [Stimulus(self.target, 0.0, 1)]
        return schedule(condition, self.variant, self.sequences, np.random.default_rng(self.seed))

    def seconds(self, condition: Condition) -> float:
        phase = condition.phases[self.phase]
        if phase.task == "localise":
            return phase.answer_ms / 1000
        before = (phase.cue_ms * (phase.cue and bool(self.target)) + phase.pause_ms) / 1000
        playing = self.sequences * condition.sequence_seconds(self.variant)
        return before + playing + _PER_TRIAL_S + FEEDBACK_S * phase.online
