"""Event-related potentials: waves, signed r², peaks and topographies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from auditory_bci.analysis import plots
from auditory_bci.analysis.calibration import Calibration
from auditory_bci.analysis.findings import Findings, Group, Wave
from auditory_bci.classifiers.base import signed_r2
from auditory_bci.conditions.channels import find_channel

Windows = Mapping[str, tuple[float, float]]
_MOST_DRAWN_APART = 6


def wave(X: np.ndarray, times: np.ndarray, channels: Sequence[str]) -> Wave:
    """The mean and standard error of (n_epochs, n_channels, n_times); `times` in seconds."""
    error = X.std(axis=0, ddof=1) / len(X) ** 0.5 if len(X) > 1 else np.zeros(X.shape[1:])
    return Wave(X.mean(axis=0), error, times, tuple(channels))


def peak(values: np.ndarray, times: np.ndarray, name: str, window: tuple[float, float]) -> int:
    """The index of the minimum (N...) or maximum within the window, or as near it as there is."""
    distance = np.abs(times * 1000 - np.clip(times * 1000, *window))
    sign = -1 if name.upper().startswith("N") else 1
    return int(np.argmax(np.where(distance <= distance.min(), sign * values, -np.inf)))


def latencies(difference: Wave, windows: Windows) -> dict[str, int]:
    """Each component's peak, on the mean of the channels that the report shows."""
    course = difference.mean[plots.shown_channels(difference.channels)].mean(axis=0)
    return {name: peak(course, difference.times, name, window) for name, window in windows.items()}


def describe(calibration: Calibration, findings: Findings, arm: str = "") -> bool:
    """Target against non-target; whether there were clean epochs to describe.

    `arm` names what may be averaged across participants; the variant by default.
    """
    findings.section(f"Event-related potentials{calibration.label}")
    epochs, windows = calibration.erp, calibration.condition.peaks_ms
    y, times, channels = epochs.is_target, epochs.times, epochs.channels
    if min(y.sum(), (~y).sum()) < 2:
        findings.note(
            "Nearly every epoch exceeds the condition's rejection limits; no ERP is shown."
        )
        return False
    waves = {
        "target": wave(epochs.X[y], times, channels),
        "non-target": wave(epochs.X[~y], times, channels),
    }
    findings.waves |= {(arm or calibration.variant, kind): w for kind, w in waves.items()}
    r2 = signed_r2(epochs.X, y)
    findings.figure(
        plots.erps(waves, r2),
        f"Mean and standard error of {y.sum()} target and {(~y).sum()} non-target epochs "
        f"({len(calibration.rows) - len(y)} rejected), with signed r² below. "
        + (
            "The filter is causal, so it delays the peaks."
            if calibration.anticipates
            else "Filtered forwards and backwards."
        ),
    )
    difference = replace(waves["target"], mean=waves["target"].mean - waves["non-target"].mean)
    maps = {
        f"{name}, {times[i] * 1000:.0f} ms": r2[:, i]
        for name, i in latencies(difference, windows).items()
    }
    findings.figure(
        plots.topographies(maps, channels, "signed r²"),
        "Signed r² at the peaks of the difference wave.",
    )
    _note_unplaced(channels, findings)
    rows = [
        {
            "variant": calibration.variant,
            "component": name,
            "channel": channels[c],
            "latency_ms": times[i := peak(waves["target"].mean[c], times, name, window)] * 1000,
            "target_uv": waves["target"].mean[c, i],
            "nontarget_uv": waves["non-target"].mean[c, i],
            "difference_uv": difference.mean[c, i],
        }
        for name, window in windows.items()
        for c in plots.shown_channels(channels)
    ]
    findings.table("peaks", rows, "Peaks of the target wave, within the condition's windows.")
    findings.table(
        "erp",
        (
            {
                "variant": calibration.variant,
                "channel": channel,
                "time_ms": time * 1000,
                "target_uv": waves["target"].mean[c, t],
                "target_se": waves["target"].error[c, t],
                "nontarget_uv": waves["non-target"].mean[c, t],
                "nontarget_se": waves["non-target"].error[c, t],
                "signed_r2": r2[c, t],
            }
            for c, channel in enumerate(channels)
            for t, time in enumerate(times)
        ),
    )
    return True


def attended_and_ignored(calibration: Calibration, findings: Findings) -> None:
    """Each candidate when it was the target against when it was not: the same sound in both."""
    epochs, candidates = calibration.erp, calibration.candidates
    for name in candidates if len(candidates) <= _MOST_DRAWN_APART else []:
        own = epochs[epochs.stimulus == name]
        kinds = {"attended": own.X[own.is_target], "ignored": own.X[~own.is_target]}
        if min(map(len, kinds.values())) > 1:
            findings.figure(
                plots.erps({kind: wave(X, own.times, own.channels) for kind, X in kinds.items()}),
                f"{name}: {len(kinds['attended'])} attended and {len(kinds['ignored'])} ignored.",
            )


def _note_unplaced(channels: Sequence[str], findings: Findings) -> None:
    placed = plots.placed_channels(channels)
    others = ", ".join(name for i, name in enumerate(channels) if i not in placed)
    fix = " The rig's eeg.labels, or attach --rename, gives channels their 10-05 names."
    if len(placed) < plots.FEWEST_FOR_A_MAP:
        findings.note(
            f"There are no topographies: they need {plots.FEWEST_FOR_A_MAP} channels with a place "
            f"on the scalp, and {len(placed)} have one." + (fix if others else "")
        )
    elif others:
        findings.note(f"The topographies leave out what has no place on the scalp: {others}.")


def by_participant(group: Group) -> dict[str, tuple[dict[str, np.ndarray], Wave]]:
    """For each arm: each kind's (n_participants, n_channels, n_times), and their axes.

    A participant's sessions are averaged first. Only channels that all have are kept.
    """
    arms = {}
    for arm in dict.fromkeys(arm for findings in group.sessions for arm, _ in findings.waves):
        found = [
            (f.about["participant"], kind, w)
            for f in group.sessions
            for (a, kind), w in f.waves.items()
            if a == arm
        ]
        first = found[0][2]
        channels = tuple(
            c
            for c in first.channels
            if all(find_channel(c, w.channels) is not None for *_, w in found)
        )
        means: dict[str, dict[str, list[np.ndarray]]] = {}
        for participant, kind, w in found if channels else []:
            aligned = [
                np.interp(first.times, w.times, w.mean[find_channel(c, w.channels)])
                for c in channels
            ]
            means.setdefault(kind, {}).setdefault(participant, []).append(np.array(aligned))
        if means:
            stacks = {
                kind: np.array([np.mean(own, axis=0) for own in m.values()])
                for kind, m in means.items()
            }
            arms[arm] = stacks, replace(first, channels=channels)
    return arms


def grand_averages(group: Group, findings: Findings) -> None:
    """For each arm, the mean wave over participants, in microvolts."""
    findings.section("Grand averages")
    for arm, (stacks, axes) in by_participant(group).items():
        waves = {kind: wave(stack, axes.times, axes.channels) for kind, stack in stacks.items()}
        count = len(next(iter(stacks.values())))
        name = "" if arm == "main" else f" ({arm})"
        findings.figure(
            plots.erps(waves), f"Mean and standard error over {count} participant(s){name}."
        )
        findings.table(
            "grand_average",
            (
                {
                    "arm": arm,
                    "kind": kind,
                    "channel": channel,
                    "time_ms": time * 1000,
                    "uv": w.mean[c, t],
                    "se": w.error[c, t],
                }
                for kind, w in waves.items()
                for c, channel in enumerate(w.channels)
                for t, time in enumerate(w.times)
            ),
        )
