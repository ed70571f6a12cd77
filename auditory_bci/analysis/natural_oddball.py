"""Ogino et al. 2019, sections 2.6 and 3: leave-one-trial-out accuracy for 5 to 2 commands."""

import itertools

import numpy as np

from auditory_bci.analysis import decoders, erp, metrics, participants, plots
from auditory_bci.analysis.calibration import Calibration, calibrations
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.statistics import paired_tests
from auditory_bci.classifiers.decoder import cross_validate, fit_decoder
from auditory_bci.classifiers.selection import ScoredTrial, credit, mean_scores, scored_trials
from auditory_bci.recording.session import Session
from auditory_bci.registry import group_analysis, session_analysis

PAPER = "swlda"
MOST_FOLDS = 30  # leave-one-trial-out up to this many trials; beyond, time would grow quadratically
MOST_SUBSETS = 10


@session_analysis("natural_oddball")
def session(data: Session, findings: Findings) -> None:
    for calibration in calibrations(data, findings, MOST_FOLDS):
        erp.describe(calibration, findings)
        decoders.compare(calibration, findings, [PAPER])
        _commands(calibration, findings)
        _learning_curve(calibration, findings)


def _accuracy(trials: list[ScoredTrial], commands: tuple[str, ...]) -> list[float]:
    """Of the trials whose target is one of the commands, choosing among those only."""
    results = []
    for trial in trials:
        if trial.target in commands:
            means = mean_scores(trial.stimuli, trial.scores)
            results.append(
                credit({name: means.get(name, -np.inf) for name in commands}, trial.target)
            )
    return results


def _commands(calibration: Calibration, findings: Findings) -> None:
    findings.section("Number of commands")
    names, epochs, decoding = (
        list(calibration.sounds),
        calibration.epochs(PAPER),
        calibration.decoding(PAPER),
    )
    seconds = (
        len(calibration.rows)
        / calibration.n_trials
        * calibration.condition.soa_of(calibration.variant)
    )
    trials, rows = calibration.trials(PAPER), []
    for n in range(len(names), 1, -1):
        results: dict[str, list[float]] = {"included": [], "excluded": []}
        for commands in itertools.islice(itertools.combinations(names, n), MOST_SUBSETS):
            results["included"] += _accuracy(trials, commands)
            # As in the paper, whole trials are left out: those whose target is no command.
            own = epochs[
                np.isin(
                    epochs.trial,
                    epochs.trial[epochs.is_target & np.isin(epochs.stimulus, commands)],
                )
            ]
            if n < len(names) and len(set(own.trial)) > 1:
                results["excluded"] += _accuracy(
                    scored_trials(own, cross_validate(decoding, own, MOST_FOLDS)), commands
                )
        for training, credits in results.items():
            if credits:
                accuracy = float(np.mean(credits))
                rows.append(
                    {"commands": n, "non_candidates": training, "accuracy": accuracy}
                    | metrics.chance(n, max(1, round(len(trials) * n / len(names))))
                    | {"bits_per_min": metrics.itr(accuracy, n, seconds)}
                )
    findings.table(
        "commands",
        rows,
        f"SWLDA, leave one trial out, over all subsets of sounds, at {seconds:.0f} s per "
        "selection, "
        "with the other sounds' trials included in training or excluded. The chance range is one "
        "subset's.",
    )
    table = findings.table("offline_selections", decoders.selections(calibration, PAPER))
    findings.figure(plots.confusion(table, names), "SWLDA's confusions among all the sounds.")


def _learning_curve(calibration: Calibration, findings: Findings) -> None:
    """Train on a run of consecutive trials, and test on all the others."""
    findings.section("Learning curve")
    rows = []
    for classifier in (PAPER, "best"):
        epochs, decoding = calibration.epochs(classifier), calibration.decoding(classifier)
        numbers = np.unique(epochs.trial)
        for size in np.unique(np.linspace(1, len(numbers) - 1, 7).round().astype(int)):
            credits = []
            for start in np.unique(np.linspace(0, len(numbers), 5, endpoint=False).astype(int)):
                train = np.isin(epochs.trial, np.roll(numbers, -start)[:size])
                scores = fit_decoder(decoding, epochs[train]).score(epochs[~train])
                credits += _accuracy(
                    scored_trials(epochs[~train], scores), tuple(calibration.sounds)
                )
            rows.append(
                {"classifier": classifier, "training_trials": size, "accuracy": np.mean(credits)}
            )
    table, guessing = (
        findings.table("learning_curve", rows),
        {"chance": 1 / len(calibration.sounds)},
    )
    figure = plots.curves(
        table,
        "training_trials",
        "accuracy",
        "classifier",
        ("trials trained on", "accuracy"),
        guessing,
    )
    findings.figure(
        figure, "Accuracy on the remaining trials, over five choices of training trials."
    )


@group_analysis("natural_oddball")
def group(sessions: Group, findings: Findings) -> None:
    findings.section("Number of commands")
    keys = ["commands", "non_candidates"]
    participants.summarise(
        sessions, findings, "commands", keys, ["accuracy", "bits_per_min"], "SWLDA"
    )
    if len(table := sessions.table("offline_selections")):
        findings.figure(
            plots.confusion(table, sorted(set(table["target"]))), "Confusions, all participants."
        )
    if len(table := sessions.table("online")):
        findings.section("First day against follow-up")
        findings.table(
            "online_tests",
            paired_tests(table, "condition", "accuracy"),
            "Paired t tests of online accuracy.",
        )
