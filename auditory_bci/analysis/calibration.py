"""One variant's calibration trials, as epochs and as cross-validated scores."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from auditory_bci.analysis.findings import Findings
from auditory_bci.classifiers.decoder import clean, cross_validate, without_eyes
from auditory_bci.classifiers.epoching import cut_trials
from auditory_bci.classifiers.features import Epochs
from auditory_bci.classifiers.selection import ScoredTrial, scored_trials
from auditory_bci.conditions.channels import MARKED_BAD, find_channel
from auditory_bci.conditions.condition import MAIN, Condition
from auditory_bci.conditions.decoding import Decoding
from auditory_bci.errors import InputError
from auditory_bci.recording.session import Session

FEWEST_TRIALS = 3
FEWEST_TARGETS = 10
ERP_RATE = 128.0


def unused_channels(session: Session) -> dict[str, str]:
    """The stored or wanted channels that are not analysed, and why."""
    wanted = session.condition.decoding.channels or []
    unused = {
        name: reason
        for name, reason in session.doubtful_channels.items()
        if not wanted or (reason == MARKED_BAD and find_channel(name, wanted) is not None)
    }
    for name in wanted:
        if any(find_channel(name, eeg.channels) is None for eeg in session.eeg.values()):
            unused[name] = "not recorded"
    return unused


def analysed_condition(session: Session) -> Condition:
    """The session's condition, with its decoding on the channels that can be analysed."""
    condition, unused = session.condition, list(unused_channels(session))
    if not unused:
        return condition
    wanted = condition.decoding.channels or next(iter(session.eeg.values())).channels
    channels = [name for name in wanted if find_channel(name, unused) is None]
    if not channels:
        raise InputError(
            f"none of the channels {', '.join(wanted)} is recorded as good EEG; check "
            "channels.tsv, or name them with attach --redo --rename"
        )
    decoding = condition.decoding.model_copy(update={"channels": channels})
    return condition.model_copy(update={"decoding": decoding})


def _cut(session: Session, rows: pd.DataFrame, decoding: Decoding, causal: bool = True) -> Epochs:
    epochs = cut_trials(session.eeg, rows, decoding, session.condition.stream_numbers(), causal)
    if epochs is None:
        raise ValueError("the EEG file ends before the first trial")
    return epochs


def described_epochs(session: Session, rows: pd.DataFrame, condition: Condition) -> Epochs:
    """Epochs that are finer than the decoder's, for ERPs, cleaned as the condition says.

    They are filtered forwards and backwards, unless `decoding.epoch_ms` starts before the sound.
    """
    decoding, rate = condition.decoding, min(eeg.rate for eeg in session.eeg.values())
    anticipates = decoding.epoch_ms[0] < 0
    finer = {
        "epoch_ms": (min(decoding.epoch_ms[0], -100.0), decoding.epoch_ms[1]),
        "feature_hz": min(rate, ERP_RATE / 2 if anticipates else ERP_RATE),
        "downsample": "mean",
        "baseline_ms": decoding.baseline_ms or (0.0 if anticipates else 100.0),
    }
    epochs = _cut(session, rows, decoding.model_copy(update=finer), causal=anticipates)
    epochs, _ = without_eyes(decoding, epochs)
    return epochs[clean(decoding, epochs.X)]


class Calibration:
    """Each result is computed once. Folds are whole, consecutive trials."""

    def __init__(self, session: Session, variant: str, n_folds: int = 5):
        self.session, self.variant = session, variant
        self.condition = analysed_condition(session)
        self.n_folds = n_folds
        self.rows = session.calibration(variant)
        self.rows = self.rows[self.rows["run"].isin(list(session.eeg)) & (self.rows["sample"] > 0)]
        self.sounds = self.condition.sounds_of(variant)
        self.label = "" if variant == MAIN else f" ({variant.upper()})"
        self._epochs: dict[str, Epochs] = {}
        self._scores: dict[str, np.ndarray] = {}

    @property
    def n_trials(self) -> int:
        return self.rows["trial"].nunique()

    @property
    def anticipates(self) -> bool:
        """Whether a response may precede its sound. Then the time before it is no baseline,
        and only a causal filter can show that the response was really there."""
        return self.condition.decoding.epoch_ms[0] < 0

    def decoding(self, classifier: str) -> Decoding:
        return self.condition.decoding.using(classifier).effective()

    @property
    def candidates(self) -> list[str]:
        """The sounds that could have been a trial's target."""
        condition, names = self.condition, set(self.rows["target"])
        for phase in set(self.rows["phase"]):
            names.update(condition.candidates_of(condition.phases[phase], self.variant))
        return [name for name in self.sounds if name in names]

    def epochs(self, classifier: str) -> Epochs:
        decoding = self.decoding(classifier)
        key = decoding.model_dump_json(exclude={"classifier"})
        if key not in self._epochs:
            self._epochs[key] = _cut(self.session, self.rows, decoding)
        return self._epochs[key]

    def scores(self, classifier: str) -> np.ndarray:
        if classifier not in self._scores:
            decoding, epochs = self.decoding(classifier), self.epochs(classifier)
            self._scores[classifier] = cross_validate(decoding, epochs, self.n_folds)
        return self._scores[classifier]

    def trials(self, classifier: str) -> list[ScoredTrial]:
        return scored_trials(self.epochs(classifier), self.scores(classifier))

    @cached_property
    def erp(self) -> Epochs:
        """Finer epochs for describing the responses, cleaned as the condition says."""
        return described_epochs(self.session, self.rows, self.condition)


def _all_calibrations(session: Session, n_folds: int = 5) -> list[Calibration]:
    condition = session.condition
    phases = [condition.phases[name] for name in condition.calibration_phases()]
    variants = dict.fromkeys(v for phase in phases for v in condition.variants_of(phase))
    return [Calibration(session, variant, n_folds) for variant in variants]


def calibrations(session: Session, findings: Findings, n_folds: int = 5) -> Iterator[Calibration]:
    """Those with enough trials to cross-validate; the report says which have not."""
    for calibration in _all_calibrations(session, n_folds):
        if calibration.n_trials >= FEWEST_TRIALS:
            yield calibration
            continue
        text = (
            f"Calibration{calibration.label} has {calibration.n_trials} finished trial(s) with "
            f"EEG; cross-validation needs {FEWEST_TRIALS}."
        )
        if not session.eeg:
            text += " The attach command adds the amplifier's file."
        findings.section("Not analysed")
        findings.note(text)


def long_blocks(session: Session) -> list[Calibration]:
    """Those with too few trials to cross-validate, but enough targets for an ERP."""
    return [
        calibration
        for calibration in _all_calibrations(session)
        if calibration.n_trials < FEWEST_TRIALS
        and (calibration.rows["trial_type"] == "target").sum() >= FEWEST_TARGETS
    ]
