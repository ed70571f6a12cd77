"""Höhne and Tangermann 2014, section 3: conditions A, B and C, standard against sequential."""

import numpy as np
import pandas as pd
import soundfile

from auditory_bci.analysis import decoders, erp, plots
from auditory_bci.analysis.calibration import Calibration, calibrations
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.statistics import paired_tests
from auditory_bci.classifiers.base import balanced_accuracy, folds
from auditory_bci.classifiers.decoder import clean, fit_decoder, without_eyes
from auditory_bci.classifiers.epoching import cut_trials
from auditory_bci.classifiers.interval_lda import ShrinkageLDA
from auditory_bci.classifiers.selection import ScoredTrial, mean_scores, rank, scored_trials
from auditory_bci.recording.session import Session
from auditory_bci.recording.tables import read_table
from auditory_bci.registry import group_analysis, session_analysis
from auditory_bci.stimuli.similarity import confusable_pairs

WINDOW_S = 0.06


@session_analysis("charstreamer")
def session(data: Session, findings: Findings) -> None:
    ranks, sliding, online = [], [], []
    for calibration in calibrations(data, findings):
        # The sequential classifier needs neighbours that stay neighbours.
        paper = (
            ["standard", "sequential"]
            if data.condition.order_of(calibration.variant) == "fixed"
            else ["standard"]
        )
        erp.describe(calibration, findings)
        decoders.compare(calibration, findings, paper)
        for classifier in [*paper, "best"]:
            key = {"variant": calibration.variant, "classifier": classifier}
            ranks += [
                key | row
                for row in _rank_curve(calibration.trials(classifier), len(calibration.sounds))
            ]
            online += [key | row for row in _spelling_again(calibration, classifier)]
        sliding += _sliding_accuracy(calibration)
    findings.section("A, B and C compared")
    _plot(
        findings.table("rank_curve", ranks), findings.table("sliding_accuracy", sliding), findings
    )
    findings.table(
        "spelling_by_classifier",
        online,
        "The copy-spelling trials as they were played, scored by each classifier trained on this "
        "session's calibration.",
    )
    _confusable(data, findings)


def _rank_curve(trials: list[ScoredTrial], n_items: int) -> list[dict[str, float]]:
    ranks = np.array([rank(mean_scores(t.stimuli, t.scores), t.target) for t in trials])
    return [{"rank": r, "share": float((ranks <= r).mean())} for r in range(1, n_items + 1)]


def _spelling_again(calibration: Calibration, classifier: str) -> list[dict[str, float]]:
    data, decoding = calibration.session, calibration.decoding(classifier)
    rows = data.rows("target", "nontarget", variant=calibration.variant)
    epochs = cut_trials(
        data.eeg, rows[rows["online_sample"].notna()], decoding, data.condition.stream_numbers()
    )
    if epochs is None:
        return []
    trials = scored_trials(
        epochs, fit_decoder(decoding, calibration.epochs(classifier)).score(epochs)
    )
    curve = _rank_curve(trials, 3)
    return [
        {"trials": len(trials), "accuracy": curve[0]["share"], "top_three_rate": curve[2]["share"]}
    ]


def _sliding_accuracy(calibration: Calibration) -> list[dict[str, object]]:
    epochs, decoding = calibration.epochs("standard"), calibration.decoding("standard")
    width = max(1, round(WINDOW_S * decoding.feature_hz))
    windows = [
        slice(start, start + width) for start in range(0, len(epochs.times) - width + 1, width)
    ]
    scores = np.zeros((len(windows), len(epochs)))
    for test in folds(epochs.trial, calibration.n_folds):
        train, projection = without_eyes(decoding, epochs[~test])
        if len(set(train.is_target[passed := clean(decoding, train.X)])) == 2:
            train = train[passed]
        for row, window in zip(scores, windows):
            lda = ShrinkageLDA().fit(train.X[:, :, window].mean(axis=2), train.is_target)
            row[test] = lda.decision_function(epochs.X[test, :, window].mean(axis=2) @ projection.T)
    return [
        {
            "variant": calibration.variant,
            "time_ms": round(epochs.times[window].mean() * 100) * 10,
            "accuracy": balanced_accuracy(epochs.is_target, row),
        }
        for row, window in zip(scores, windows)
    ]


def _plot(ranks: pd.DataFrame, sliding: pd.DataFrame, findings: Findings) -> None:
    if not len(ranks):
        return
    named = ranks.assign(line=ranks["variant"].str.upper() + " " + ranks["classifier"])
    figure = plots.curves(
        named, "rank", "share", "line", ("rank of the target", "trials at this rank or better")
    )
    figure.axes[0].axline((0, 0), (ranks["rank"].max(), 1), color="0.5", ls="--", lw=1)
    findings.figure(figure, "Cumulative rank of the target, cross-validated. Dashed: chance.")
    named = sliding.assign(line=sliding["variant"].str.upper())
    figure = plots.curves(
        named, "time_ms", "accuracy", "line", ("ms", "balanced accuracy"), {"chance": 0.5}
    )
    figure.axes[0].set_ylim(0.4, None)
    findings.figure(
        figure, f"Single-epoch accuracy from one {WINDOW_S * 1000:.0f} ms window, cross-validated."
    )


def _confusable(data: Session, findings: Findings) -> None:
    findings.section("Voices")
    files = (
        read_table(data.source / "sounds.tsv", ["stimulus", "file"])
        .groupby("stimulus")["file"]
        .first()
    )
    rows = []
    for name, stream in data.condition.streams.items():
        if all((data.source / files[item]).is_file() for item in stream.items):
            read = {
                item: soundfile.read(data.source / files[item], always_2d=True)
                for item in stream.items
            }
            sounds = {
                item: samples[:, samples.var(axis=0).argmax()]
                for item, (samples, _) in read.items()
            }
            pairs = confusable_pairs(sounds, read[stream.items[0]][1])[:3]
            rows += [
                {"stream": name, "first": a, "second": b, "similarity": r} for a, b, r in pairs
            ]
    findings.table(
        "confusable_pairs",
        rows,
        "The items of each stream that sound most alike; the respell key can set them apart.",
    )


@group_analysis("charstreamer")
def group(sessions: Group, findings: Findings) -> None:
    findings.section("A, B and C compared")
    _plot(sessions.table("rank_curve"), sessions.table("sliding_accuracy"), findings)
    if len(table := sessions.table("decoders")):
        tests = paired_tests(
            table[table["classifier"] == "standard"], "variant", "balanced_accuracy"
        )
        findings.table(
            "condition_tests", tests, "The standard classifier between conditions: paired t tests."
        )
        fixed = table[table["variant"].isin(table["variant"][table["classifier"] == "sequential"])]
        if len(fixed):
            findings.table(
                "classifier_tests",
                paired_tests(fixed, "classifier", "balanced_accuracy"),
                "Classifiers in fixed order: paired t tests.",
            )
    if len(table := sessions.table("preferences")):
        findings.table(
            "preferred",
            table.groupby("answer").size().reset_index(name="participants"),
            "The preferred condition.",
        )
