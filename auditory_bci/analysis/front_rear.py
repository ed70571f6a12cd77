"""Cai et al. 2013: three binary contrasts, their p-value maps, and naive Bayes on each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditory_bci.analysis import decoders, erp, metrics, participants, plots
from auditory_bci.analysis.calibration import Calibration, calibrations
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.classifiers import naive_bayes
from auditory_bci.classifiers.base import flat
from auditory_bci.classifiers.decoder import clean
from auditory_bci.conditions.montage import mirror_pairs
from auditory_bci.recording.session import Session
from auditory_bci.registry import group_analysis, session_analysis

PAPER = "naive_bayes"
P_MAX = 0.20
DECISIONS_PER_MIN = 100
N_PERMUTATIONS = 100


@dataclass(frozen=True)
class Contrast:
    name: str
    kinds: tuple[str, str]  # of the first class and the second
    X: np.ndarray
    y: np.ndarray  # True for the first
    trial: np.ndarray
    channels: tuple[str, ...]


@session_analysis("front_rear")
def session(data: Session, findings: Findings) -> None:
    for calibration in calibrations(data, findings):
        erp.describe(calibration, findings, data.info.condition)
        decoders.compare(calibration, findings, [PAPER])
        for contrast in contrasts(calibration):
            findings.section(f"{contrast.name}: {' against '.join(contrast.kinds)}")
            if min(contrast.y.sum(), (~contrast.y).sum()) < 5:
                findings.note("Fewer than five clean epochs in a class: not analysed.")
                continue
            _describe(contrast, calibration.epochs(PAPER).times, findings, data.info.condition)
            _classify(contrast, findings)


def contrasts(calibration: Calibration) -> Iterator[Contrast]:
    """The paper's contrasts, with each target set against one non-target of its trial."""
    epochs = calibration.epochs(PAPER)
    epochs = epochs[clean(calibration.decoding(PAPER), epochs.X)]

    # Each target with one non-target of its own trial, so the classes are balanced.
    rng, pairs = np.random.default_rng(0), []
    for number in np.unique(epochs.trial):
        own_targets, others = (
            np.flatnonzero((epochs.trial == number) & (epochs.is_target == k))
            for k in (True, False)
        )
        pairs += [i for pair in zip(own_targets, rng.permutation(others)) for i in pair]
    own = epochs[np.array(pairs, int)]
    yield Contrast("P300", ("target", "non-target"), own.X, own.is_target, own.trial, own.channels)

    # Each lateral target twice: seen from the opposite hemisphere, and from its own.
    targets = epochs[epochs.is_target]
    azimuths = np.array([calibration.sounds[name].azimuth for name in targets.stimulus])
    if mirrored := mirror_pairs(epochs.channels):
        own, on_right = (
            targets[azimuths % 180 != 0],
            (azimuths[azimuths % 180 != 0] > 0)[:, None, None],
        )
        left, right = (own.X[:, list(side)] for side in zip(*mirrored))
        X = np.concatenate([np.where(on_right, left, right), np.where(on_right, right, left)])
        names = tuple(f"{epochs.channels[a]}/{epochs.channels[b]}" for a, b in mirrored)
        yield Contrast(
            "N2ac",
            ("contralateral", "ipsilateral"),
            X,
            np.arange(len(X)) < len(own),
            np.tile(own.trial, 2),
            names,
        )

    own = targets[azimuths % 180 == 0]
    yield Contrast(
        "N2fr",
        ("front", "rear"),
        own.X,
        azimuths[azimuths % 180 == 0] == 0,
        own.trial,
        own.channels,
    )


def _p_values(X: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
    """Each test's (n_channels, n_times) map."""
    tests = {"ANOVA": naive_bayes.anova_p, "Kolmogorov-Smirnov": naive_bayes.ks_p}
    return {name: test(flat(X), y).reshape(X.shape[1:]) for name, test in tests.items()}


def _describe(contrast: Contrast, times: np.ndarray, findings: Findings, condition: str) -> None:
    X, y, channels = contrast.X, contrast.y, contrast.channels
    waves = {
        kind: erp.wave(X[rows], times, channels) for kind, rows in zip(contrast.kinds, (y, ~y))
    }
    if contrast.name != "P300":  # which is shown above
        findings.waves |= {
            (f"{condition} {contrast.name}", kind): wave for kind, wave in waves.items()
        }
        findings.figure(
            plots.erps(waves), f"Mean and standard error of {y.sum()} and {(~y).sum()} epochs."
        )
    maps = _p_values(X, y)
    findings.figure(
        plots.p_maps(maps, times, channels),
        "Uncorrected p values; a fifth fall below 0.2 by chance.",
    )
    findings.table(
        "p_values",
        (
            {
                "contrast": contrast.name,
                "channel": channels[c],
                "time_ms": times[t] * 1000,
                "anova": p,
                "ks": maps["Kolmogorov-Smirnov"][c, t],
            }
            for (c, t), p in np.ndenumerate(maps["ANOVA"])
        ),
    )


def leave_one_out(
    features: np.ndarray, y: np.ndarray, trial: np.ndarray, test: str, leaky: bool = False
) -> float:
    """Naive Bayes accuracy, leaving out one trial at a time.

    `leaky` selects the features on all the data first, as the paper did.
    """
    same = (trial[:, None] == trial).astype(float)
    training = np.array([(1 - same) * ~y, (1 - same) * y])
    training /= training.sum(axis=2, keepdims=True)
    means = training @ features
    variances = np.maximum(training @ features**2 - means**2, 0) + 1e-9 * features.var(axis=0).max()
    ratios = naive_bayes.log_ratios(features, means, variances)
    if leaky:
        scores = ratios @ naive_bayes.select(features, y, test, P_MAX)
    else:
        chosen = {
            n: naive_bayes.select(features[trial != n], y[trial != n], test, P_MAX)
            for n in set(trial)
        }
        scores = np.array([row @ chosen[n] for row, n in zip(ratios, trial)])
    return float(np.mean(np.where(scores == 0, 0.5, (scores > 0) == y)))


def _classify(contrast: Contrast, findings: Findings) -> None:
    features, y, trial = flat(contrast.X), contrast.y, contrast.trial
    rows, leaky, rng = [], [], np.random.default_rng(0)
    for test, name in (("none", "whole ERP"), ("anova", "ANOVA"), ("ks", "KS")):
        accuracy, key = (
            leave_one_out(features, y, trial, test),
            {"contrast": contrast.name, "features": name},
        )
        itr = metrics.itr(accuracy, 2, 60 / DECISIONS_PER_MIN)
        rows.append(
            key
            | {
                "epochs": len(y),
                "accuracy": accuracy,
                **metrics.chance(2, len(y)),
                "bits_per_min": itr,
            }
        )
        if test != "none":
            observed = leave_one_out(features, y, trial, test, leaky=True)
            null = np.array(
                [
                    leave_one_out(features, _shuffled(y, trial, rng), trial, test, leaky=True)
                    for _ in range(N_PERMUTATIONS)
                ]
            )
            baseline = {
                "shuffled_accuracy": null.mean(),
                "shuffled_accuracy_p95": np.quantile(null, 0.95),
            }
            leaky.append(
                key
                | {"accuracy": observed}
                | baseline
                | {"p": (1 + (null >= observed).sum()) / (1 + len(null))}
            )
    findings.table(
        "contrasts",
        rows,
        f"Naive Bayes, leave one trial out; features with p < {P_MAX} are selected inside "
        "each fold. "
        f"Bits per minute assume the paper's {DECISIONS_PER_MIN} decisions a minute.",
    )
    findings.table(
        "contrasts_selected_on_all_data",
        leaky,
        "Not a valid accuracy: features selected on all the data first, as in the paper. "
        f"Compare it with the same procedure on {N_PERMUTATIONS} shuffles of the labels, not "
        "with 50%.",
    )


def _shuffled(y: np.ndarray, trial: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Within trials where they hold both classes, else across them."""
    if len(set(zip(trial, y))) == len(set(trial)):
        return rng.permutation(y)
    shuffled = np.empty_like(y)
    shuffled[np.argsort(trial, kind="stable")] = y[np.lexsort((rng.random(len(y)), trial))]
    return shuffled


@group_analysis("front_rear")
def group(sessions: Group, findings: Findings) -> None:
    findings.section("The three contrasts")
    keys = ["condition", "contrast", "features"]
    each = participants.summarise(
        sessions, findings, "contrasts", keys, ["accuracy", "bits_per_min"], "Naive Bayes"
    )
    findings.table(
        "contrast_tests", participants.against(each, keys, "accuracy", 0.5), "Accuracy against 50%."
    )
    for arm, (stacks, axes) in erp.by_participant(sessions).items():
        first, second = stacks.values()
        if len(first) > 2:
            X = np.concatenate([first, second])
            maps = _p_values(X, np.arange(len(X)) < len(first))
            findings.figure(
                plots.p_maps(maps, axes.times, axes.channels),
                f"{arm}: {' against '.join(stacks)}, on participants' means; uncorrected.",
            )
