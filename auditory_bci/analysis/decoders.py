"""The paper's classifier beside `best`, on the same folds of the calibration trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from auditory_bci.analysis import metrics, plots
from auditory_bci.analysis.calibration import Calibration
from auditory_bci.analysis.findings import Findings
from auditory_bci.classifiers.base import auc, balanced_accuracy, folds
from auditory_bci.classifiers.selection import accuracy_by_sequences, leaders, mean_scores


def compare(calibration: Calibration, findings: Findings, paper: Sequence[str]) -> None:
    """`paper` names the study's own classifiers; the condition's choice and `best` join them."""
    findings.section(f"Decoding the calibration trials{calibration.label}")
    chosen = calibration.condition.decoding.classifier
    own = [chosen] if chosen != "sequential" else []  # that one only where a script asks for it
    n_sounds, summary, curves = len(calibration.sounds), [], []
    # If one sound is always the target, choosing it shows nothing.
    selecting = calibration.rows["target"].nunique() > 1
    for name in dict.fromkeys([*paper, *own, "best"]):
        epochs, scores, trials = (
            calibration.epochs(name),
            calibration.scores(name),
            calibration.trials(name),
        )
        y, key = epochs.is_target, {"variant": calibration.variant, "classifier": name}
        areas = [auc(y[test], scores[test]) for test in folds(epochs.trial, calibration.n_folds)]
        row = key | {
            "trials": len(trials),
            "auc": np.mean(areas),
            "balanced_accuracy": balanced_accuracy(y, scores),
        }
        if selecting and trials:
            curve = accuracy_by_sequences(trials)
            curves += [key | {"sequences": n, "accuracy": a} for n, a in enumerate(curve, 1)]
            seconds = calibration.condition.soa_of(calibration.variant) * len(epochs) / len(trials)
            seconds /= len(calibration.condition.streams) or 1
            row |= {
                "accuracy": curve[-1],
                **metrics.accuracy_interval(round(curve[-1] * len(trials)), len(trials)),
            }
            row |= metrics.chance(n_sounds, len(trials)) | {
                "bits_per_min": metrics.itr(curve[-1], n_sounds, seconds)
            }
        summary.append(row)
    findings.table(
        "decoders",
        summary,
        f"{len(areas)}-fold cross-validation by trial. AUC and balanced accuracy are of "
        "single epochs"
        + (
            f"; accuracy is of whole trials, among {n_sounds}. Bits per minute count stimulation "
            "time only."
            if selecting
            else "."
        ),
    )
    if len(curves) > len(summary):
        table, guessing = (
            findings.table("accuracy_by_sequences", curves),
            metrics.chance(n_sounds, len(trials)),
        )
        figure = plots.curves(
            table,
            "sequences",
            "accuracy",
            "classifier",
            ("sequences averaged", "accuracy"),
            guessing,
        )
        findings.figure(figure, "Accuracy after the first so many sequences of each trial.")
    findings.headlines += [
        (f"AUC, {row['classifier']}{calibration.label}", f"{row['auc']:.2f}") for row in summary
    ]


def selections(calibration: Calibration, classifier: str) -> pd.DataFrame:
    """What each calibration trial would have selected, out of fold."""
    rows = []
    for trial in calibration.trials(classifier):
        tied = leaders(mean_scores(trial.stimuli, trial.scores))
        rows.append(
            {
                "variant": calibration.variant,
                "target": trial.target,
                "selected": tied[0] if len(tied) == 1 else "",
            }
        )
    return pd.DataFrame(rows, columns=["variant", "target", "selected"])
