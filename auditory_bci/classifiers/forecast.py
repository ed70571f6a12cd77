"""What calibration says about the online phase that follows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from auditory_bci.classifiers.base import auc
from auditory_bci.classifiers.selection import ScoredTrial, mean_scores, rank, unfolding
from auditory_bci.classifiers.stopping import Evidence

GOAL = 0.9
MOST_SEQUENCES = 60
_NEAR = 1.25  # up to this many times the calibrated length, the last measured accuracy stands


@dataclass(frozen=True)
class Forecast:
    """From out-of-fold scores."""

    auc: float
    p_value: float  # of targets outscoring non-targets: a one-sided t test over trials
    n_sounds: int
    ranks: list[list[int]]  # the target's, in each trial after 1, 2, ... sequences

    @property
    def at_chance(self) -> bool:
        return not self.p_value < 0.01

    def accuracy(self, evidence: Evidence, n_candidates: int, n_sequences: int) -> float:
        """Counted on the calibration trials if they were long enough, else extrapolated."""
        if n_sequences > _NEAR * max(map(len, self.ranks)):
            return _modelled_accuracy(evidence, n_candidates, n_sequences)
        # The chance that the other candidates are all among the sounds that the target beat.
        rivals = min(n_candidates, self.n_sounds) - 1
        wins = [math.comb(self.n_sounds - r[:n_sequences][-1], rivals) for r in self.ranks]
        right = sum(wins) / math.comb(self.n_sounds - 1, rivals)
        return (right + 1 / (rivals + 1)) / (len(wins) + 1)  # a few trials cannot promise 100%


def make_forecast(trials: Sequence[ScoredTrial]) -> Forecast:
    """From the out-of-fold scores of the calibration trials."""
    areas = np.array([auc(trial.stimuli == trial.target, trial.scores) for trial in trials])
    error = max(areas.std(ddof=1), 1e-9) / len(areas) ** 0.5 if len(areas) > 1 else np.inf
    error *= 2**0.5  # folds train on each other, which doubles the variance under chance
    p_value = special.stdtr(max(len(areas) - 1, 1), (0.5 - areas.mean()) / error)
    ranks = [[rank(mean_scores(*seen), t.target) for seen in unfolding(t)] for t in trials]
    n_sounds = max(len(set(trial.stimuli)) for trial in trials)
    return Forecast(float(areas.mean()), float(p_value), n_sounds, ranks)


def _modelled_accuracy(evidence: Evidence, n_candidates: int, n_sequences: int) -> float:
    """The chance that the target's mean score beats every other candidate's."""
    variance = evidence.noise / n_sequences + evidence.bias
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    leads = evidence.effect + nodes * (variance + evidence.effect_spread**2) ** 0.5
    return float(
        np.average(special.ndtr(leads / variance**0.5) ** (n_candidates - 1), weights=weights)
    )


def advice(forecast: Forecast, evidence: Evidence, n_candidates: int, n_sequences: int) -> str:
    """A few lines for the experimenter."""
    measured = f"Cross-validated on {len(forecast.ranks)} trials: AUC {forecast.auc:.2f}."
    if forecast.at_chance:
        return (
            f"{measured}\nWARNING: the decoder cannot be told from chance (p = "
            f"{forecast.p_value:.2f}). Check the electrodes and the task, or calibrate for longer."
        )
    reached = [
        forecast.accuracy(evidence, n_candidates, n) >= GOAL for n in range(1, MOST_SEQUENCES + 3)
    ]
    enough = [n + 1 for n in range(MOST_SEQUENCES) if all(reached[n : n + 3])]  # not a lucky one
    recommended = (
        f"{enough[0]} sequence(s), to reach {GOAL:.0%}"
        if enough
        else f"as many sequences as are bearable; even {MOST_SEQUENCES} stay below {GOAL:.0%}"
    )
    expected = forecast.accuracy(evidence, n_candidates, n_sequences)
    return (
        f"{measured} Expected accuracy: about {expected:.0%} among {n_candidates} with "
        f"{n_sequences} sequence(s).\nRecommended: {recommended}."
    )
