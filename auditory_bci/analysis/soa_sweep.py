"""Sugi et al. 2018: accuracy and utility by SOA and number of averages, and the ERPs."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from auditory_bci.analysis import decoders, erp, metrics, plots, statistics
from auditory_bci.analysis.calibration import Calibration, calibrations
from auditory_bci.analysis.findings import Findings, Group, Wave
from auditory_bci.classifiers.selection import ScoredTrial, checkpoints, credit, mean_scores
from auditory_bci.recording.session import Session
from auditory_bci.registry import group_analysis, session_analysis

PAPER = "fda"
MOST_AVERAGES = 10


@session_analysis("soa_sweep")
def session(data: Session, findings: Findings) -> None:
    for calibration in calibrations(data, findings):
        soa_ms = round(data.condition.soa_of(calibration.variant) * 1000)
        findings.about["peaks_ms"] = data.condition.peaks_ms
        if erp.describe(calibration, findings, f"SOA {soa_ms} ms"):
            _by_trial(calibration, findings)
        decoders.compare(calibration, findings, [PAPER])
        _utility(calibration, findings, soa_ms)


def averaged_accuracy(trial: ScoredTrial, n: int) -> list[float]:
    """One result for each run of n sequences; the runs do not overlap."""
    edges = [0, *checkpoints(trial.stimuli)][::n]
    return [
        credit(mean_scores(trial.stimuli[a:b], trial.scores[a:b]), trial.target)
        for a, b in itertools.pairwise(edges)
    ]


def _utility(calibration: Calibration, findings: Findings, soa_ms: int) -> None:
    findings.section("Accuracy and BCI utility")
    n_sounds, rows = len(calibration.sounds), []
    for classifier in (PAPER, "best"):
        for n in range(1, MOST_AVERAGES + 1):
            if results := [
                r for trial in calibration.trials(classifier) for r in averaged_accuracy(trial, n)
            ]:
                accuracy = float(np.mean(results))
                rows.append(
                    {
                        "classifier": classifier,
                        "soa_ms": soa_ms,
                        "averages": n,
                        "selections": len(results),
                        "accuracy": accuracy,
                    }
                    | metrics.chance(n_sounds, len(results))
                    | {"utility": metrics.utility(accuracy, n_sounds, n * n_sounds * soa_ms / 1000)}
                )
    table = findings.table(
        "utility",
        rows,
        "Each trial is cut into runs of so many sequences. Utility is in bits per minute.",
    )
    labels = ("sequences averaged", "utility (bits/min)")
    findings.figure(
        plots.curves(table, "averages", "utility", "classifier", labels, percent=False),
        "BCI utility.",
    )


def _by_trial(calibration: Calibration, findings: Findings) -> None:
    """Within one session, the trials are the pairs."""
    epochs = calibration.erp
    scored = dict(zip(np.unique(calibration.epochs(PAPER).trial), calibration.trials(PAPER)))
    trials = {n: epochs[epochs.trial == n] for n in scored}
    trials = {
        n: own for n, own in trials.items() if own.is_target.any() and not own.is_target.all()
    }
    if len(trials) < 3:
        return
    stacks = {
        "target": np.array([t.X[t.is_target].mean(axis=0) for t in trials.values()]),
        "non-target": np.array([t.X[~t.is_target].mean(axis=0) for t in trials.values()]),
    }
    axes = erp.wave(stacks["target"], epochs.times, epochs.channels)
    p300 = _differences(
        stacks, axes, calibration.condition.peaks_ms, findings, "This session", "trials"
    )
    accuracy = [float(np.mean(averaged_accuracy(scored[n], 1))) for n in trials]
    rows = [
        {"channel": name, **statistics.correlation(values, accuracy)}
        for name, values in p300.items()
    ]
    findings.table(
        "p300_correlation", rows, "P300 difference against one-sequence accuracy, over trials."
    )


def _differences(
    stacks: dict[str, np.ndarray],
    axes: Wave,
    windows: erp.Windows,
    findings: Findings,
    arm: str,
    pairs: str,
) -> dict[str, np.ndarray]:
    """The paper's figures 2 and 3. Returns each pair's P300 difference at the shown channels."""
    differences, picks = (
        stacks["target"] - stacks["non-target"],
        plots.shown_channels(axes.channels),
    )
    waves = {kind: erp.wave(stack, axes.times, axes.channels) for kind, stack in stacks.items()}
    after, marks = axes.times >= 0, np.zeros((2, len(axes.times)), bool)
    marks[:, after] = statistics.significant(differences[:, picks[-1], after])
    findings.figure(
        plots.erps(waves, picks=picks[-1:], marks=(marks[0], marks[1])),
        f"{arm}: paired t tests over {len(differences)} {pairs}. Grey: p < 0.05; black: with FDR "
        "control.",
    )
    # Peaks are found on the mean of both classes, except the P300, which only targets have.
    both = replace(axes, mean=(waves["target"].mean + waves["non-target"].mean) / 2)
    peaks = erp.latencies(both, windows) | erp.latencies(
        waves["target"], {n: w for n, w in windows.items() if n == "P300"}
    )
    titles = {f"{name}, {axes.times[i] * 1000:.0f} ms": i for name, i in peaks.items()}
    marked = {title: statistics.significant(differences[:, :, i])[1] for title, i in titles.items()}
    maps = {title: differences[:, :, i].mean(axis=0) for title, i in titles.items()}
    findings.figure(
        plots.topographies(maps, axes.channels, "µV", marked),
        f"{arm}: target minus non-target. White: p < 0.05 with FDR control.",
    )
    findings.table(
        "topographies",
        (
            {
                "arm": arm,
                "component": title,
                "channel": channel,
                "difference_uv": maps[title][c],
                "significant_fdr": marked[title][c],
            }
            for title in titles
            for c, channel in enumerate(axes.channels)
        ),
    )
    return {axes.channels[c]: differences[:, c, peaks["P300"]] for c in picks if "P300" in peaks}


@group_analysis("soa_sweep")
def group(sessions: Group, findings: Findings) -> None:
    if not len(table := sessions.table("utility")):
        return
    findings.section("SOA and number of averages")
    keys = ["participant", "soa_ms", "averages"]
    table = (
        table[table["classifier"] == PAPER]
        .groupby(keys)[["accuracy", "utility"]]
        .mean()
        .reset_index()
    )
    named = table.sort_values("soa_ms").assign(soa=lambda t: t["soa_ms"].astype(str) + " ms")
    findings.figure(
        plots.curves(named, "averages", "accuracy", "soa", ("sequences averaged", "accuracy")),
        "FDA accuracy, mean over participants.",
    )
    labels = ("sequences averaged", "utility (bits/min)")
    findings.figure(
        plots.curves(named, "averages", "utility", "soa", labels, percent=False),
        "BCI utility, mean over participants.",
    )
    best = table.loc[table.groupby("participant")["utility"].idxmax()]
    findings.table(
        "best_soa",
        best[best["utility"] > 0],
        "Each participant's highest utility. Being the best of many, it is optimistic.",
    )
    if table["soa_ms"].nunique() > 1:
        effects, pairs = statistics.anova_with_tukey(
            table, "accuracy", ["soa_ms", "averages", "participant"]
        )
        findings.table(
            "anova",
            effects,
            "The paper's ANOVA of accuracy. The averages share their data, so its p values are "
            "too small.",
        )
        findings.table("tukey_kramer", pairs, "Tukey-Kramer tests between SOAs.")
    _p300_and_accuracy(sessions.table("peaks"), table, findings)
    findings.section("Target against non-target")
    windows = next(f.about["peaks_ms"] for f in sessions.sessions if "peaks_ms" in f.about)
    for arm, (stacks, axes) in erp.by_participant(sessions).items():
        if len(stacks["target"]) > 2:
            _differences(stacks, axes, windows, findings, arm, "participants")


def _p300_and_accuracy(peaks: pd.DataFrame, table: pd.DataFrame, findings: Findings) -> None:
    accuracy = table[table["averages"] == 1].groupby("participant")["accuracy"].mean()
    rows = []
    for channel, own in (
        peaks[peaks["component"] == "P300"].groupby("channel", sort=False) if len(peaks) else []
    ):
        p300 = own.groupby("participant")["difference_uv"].mean()
        rows.append(
            {
                "channel": channel,
                **statistics.correlation(p300.to_numpy(), accuracy[p300.index].to_numpy()),
            }
        )
    findings.table(
        "p300_correlation",
        rows,
        "P300 difference against one-sequence accuracy, over participants.",
    )
