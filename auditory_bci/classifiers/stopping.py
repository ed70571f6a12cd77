"""When enough has been heard. Both rules are fitted on out-of-fold calibration scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from auditory_bci.classifiers.selection import ScoredTrial, leaders, mean_scores, unfolding
from auditory_bci.conditions.decoding import Stopping

IDLE_PRIOR = 0.5  # with abstention: that nothing is attended to
_GRID = np.linspace(-2.5, 2.5, 11)


@dataclass(frozen=True)
class Evidence:
    """How scores behave. A candidate's mean score in a trial is taken to be

        the trial's own level + effect * is_target + a bias of that candidate + noise / sqrt(n).

    The bias does not average away and the effect varies between trials, which is why adding
    up scores as if they were independent is overconfident.
    """

    noise: float  # variance of one score
    bias: float  # variance
    effect: float
    effect_spread: float  # standard deviation

    def log_ratios(self, stimuli: np.ndarray, scores: np.ndarray) -> dict[str, float]:
        """For each stimulus: how much likelier the scores are if it is attended than if none is."""
        names, index, counts = np.unique(stimuli, return_inverse=True, return_counts=True)
        middle, reach = np.median(scores), 3 * self.noise**0.5
        scores = np.clip(scores, middle - reach - self.effect, middle + reach + self.effect)
        means, precision = (
            np.bincount(index, scores) / counts,
            1 / (self.noise / counts + self.bias),
        )
        others = precision.sum() - precision
        lead = means - (precision @ means - precision * means) / others
        variance = 1 / precision + 1 / others
        effects = np.maximum(self.effect + self.effect_spread * _GRID, 0)[:, None]
        weights = special.softmax(-(_GRID**2) / 2)[:, None]
        ratios = special.logsumexp(effects * (lead - effects / 2) / variance, axis=0, b=weights)
        return dict(zip(names.tolist(), ratios.tolist()))


def fit_evidence(trials: Sequence[ScoredTrial]) -> Evidence:
    """Variance components by the method of moments."""
    within, freedom, between, sampling, leads, lead_sampling = 0.0, 0, [], [], [], []
    for trial in trials:
        names, index, counts = np.unique(trial.stimuli, return_inverse=True, return_counts=True)
        means, rest = np.bincount(index, trial.scores) / counts, names != trial.target
        within += float(((trial.scores - means[index]) ** 2).sum())
        freedom += len(index) - len(names)
        leads.append(means[~rest][0] - means[rest].mean())
        lead_sampling.append(1 / counts[~rest][0] + (1 / counts[rest]).mean() / rest.sum())
        if rest.sum() > 1:
            between.append(means[rest].var(ddof=1))
            sampling.append((1 / counts[rest]).mean())
    # With one sequence per trial, noise and bias cannot be told apart.
    noise = within / freedom if freedom else float(np.mean(between or [np.var(leads) / 2]))
    noise = max(noise, 1e-12)
    bias = max(float(np.mean(between) - noise * np.mean(sampling)), 0) if between else 0.0
    varying = max(float(np.var(leads) - noise * np.mean(lead_sampling) - bias), 0)
    uncertain = float(np.var(leads)) / len(leads)
    return Evidence(noise, bias, max(float(np.mean(leads)), 0), (varying + uncertain) ** 0.5)


def welch_p(stimuli: np.ndarray, scores: np.ndarray, leader: str) -> float:
    """One-sided Welch test of the leader's scores against all the others'."""
    samples = scores[stimuli == leader], scores[stimuli != leader]
    if min(map(len, samples)) < 2:
        return 1.0
    errors = np.array([sample.var(ddof=1) / len(sample) for sample in samples])
    if not errors.any():
        return 1.0
    freedom = errors.sum() ** 2 / sum(e**2 / (len(s) - 1) for e, s in zip(errors, samples))
    return float(
        special.stdtr(freedom, (samples[1].mean() - samples[0].mean()) / errors.sum() ** 0.5)
    )


def fit_welch(trials: Sequence[ScoredTrial], settings: Stopping) -> float:
    """The most lenient p at which the calibration trials' early stops are right often enough.

    It never exceeds 0.05 over the number of stimuli, as the leader is the best of them all.
    """
    courses = []
    for trial in trials:
        course = []
        for stimuli, scores in list(unfolding(trial))[settings.min_sequences - 1 : -1]:
            leader = leaders(mean_scores(stimuli, scores))[0]
            course.append((welch_p(stimuli, scores, leader), leader == trial.target))
        courses.append(course)
    ceiling = 0.05 / len(np.unique(trials[0].stimuli))
    options = {ceiling, *(p for course in courses for p, _ in course if p < ceiling)}
    for threshold in sorted(options, reverse=True):
        stops = [next((ok for p, ok in course if p < threshold), None) for course in courses]
        right, wrong = stops.count(True), stops.count(False)
        if wrong <= (1 - settings.confidence) * (right + wrong):
            return threshold
    return 0.0


@dataclass(frozen=True)
class Decision:
    selected: str | None  # None: no selection
    ranking: list[str]  # the candidates, best first
    confidence: float | None  # the leader's posterior, under the Bayesian rule
    n_stimuli: int


@dataclass(frozen=True)
class Rule:
    """Decides from scores alone: it is never told the target."""

    settings: Stopping
    evidence: Evidence
    welch_threshold: float

    def decide(
        self, stimuli: np.ndarray, scores: np.ndarray, prior: Mapping[str, float], last: bool
    ) -> Decision | None:
        """A decision, or None to go on listening. `prior` has an entry for each candidate."""
        settings, confidence = self.settings, None
        if settings.rule == "bayes":
            values = self.posterior(stimuli, scores, prior)
        else:
            means = mean_scores(stimuli, scores)
            values = {name: means.get(name, -np.inf) for name in prior}
        ranking = sorted(values, key=lambda name: -values[name])
        if settings.rule == "bayes":
            confidence = values[ranking[0]]
            sure = confidence >= settings.confidence
        else:
            sure = settings.rule == "welch"
            sure = sure and welch_p(stimuli, scores, ranking[0]) < self.welch_threshold
        if not (sure or last):
            return None
        selected = None if settings.abstain and not sure else ranking[0]
        return Decision(selected, ranking, confidence, len(stimuli))

    def posterior(
        self, stimuli: np.ndarray, scores: np.ndarray, prior: Mapping[str, float]
    ) -> dict[str, float]:
        """With abstention it sums to less than 1: the rest is that nothing is attended to."""
        ratios, total = self.evidence.log_ratios(stimuli, scores), sum(prior.values())
        odds = [ratios.get(name, 0.0) + np.log(share / total) for name, share in prior.items()]
        idle = np.log(IDLE_PRIOR / (1 - IDLE_PRIOR)) if self.settings.abstain else -np.inf
        return dict(zip(prior, special.softmax([*odds, idle]).tolist()))

    def replay(self, trial: ScoredTrial, prior: Mapping[str, float] | None = None) -> Decision:
        """What the rule would have decided, had it followed a finished trial."""
        prior = prior or dict.fromkeys(np.unique(trial.stimuli).tolist(), 1.0)
        steps = list(unfolding(trial))
        decisions = (
            self.decide(*seen, prior, last=seen is steps[-1])
            for seen in steps[min(self.settings.min_sequences, len(steps)) - 1 :]
        )
        return next(filter(None, decisions))


def fit_rule(settings: Stopping, trials: Sequence[ScoredTrial]) -> Rule:
    """From the out-of-fold scores of the calibration trials."""
    threshold = fit_welch(trials, settings) if settings.rule == "welch" else 0.0
    return Rule(settings, fit_evidence(trials), threshold)
