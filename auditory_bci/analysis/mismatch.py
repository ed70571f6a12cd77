"""Passive listening: each kind of deviant against the standards."""

from dataclasses import replace

import numpy as np
import pandas as pd

from auditory_bci.analysis import erp, plots
from auditory_bci.analysis.calibration import analysed_condition, described_epochs
from auditory_bci.analysis.findings import Findings, Wave
from auditory_bci.conditions.channels import find_channel
from auditory_bci.conditions.condition import MAIN
from auditory_bci.recording.session import Session

FEWEST_EPOCHS = 10
WINDOW_MS = (100.0, 250.0)  # unless the condition's peaks_ms has MMN
ALL_DEVIANTS = "all deviants"
_MOST_DRAWN = 7
_SETTLED_FROM = 4


def describe(session: Session, findings: Findings) -> None:
    """Difference waves and their measures, in microvolts, for each passive phase."""
    rows = session.rows("standard", "deviant", phases=session.condition.scored_phases("mismatch"))
    for (phase, variant), own in rows.groupby(["phase", "variant"], sort=False):
        label = phase if variant == MAIN else f"{phase}, {variant.upper()}"
        findings.section(f"Mismatch responses ({label})")
        recorded = own[own["run"].isin(list(session.eeg)) & (own["sample"] > 0)]
        if len(recorded):
            _describe(session, recorded, findings, {"phase": phase, "variant": variant})
        else:
            findings.note("There is no EEG. The attach command adds the amplifier's file.")


def compared(rows: pd.DataFrame) -> pd.DataFrame:
    """The deviants, and the standards that have had time to become expected.

    In trains of changing sounds, those are each train's last and any from its fourth on. With one
    standard, they are all but the first of a trial and the one after each deviant.
    """
    is_deviant, trials = rows["trial_type"] == "deviant", rows["trial"]
    if rows["stimulus"][~is_deviant].nunique() > 1:
        place = rows.groupby([trials, is_deviant.cumsum()]).cumcount() + 1
        last = is_deviant.groupby(trials).shift(-1, fill_value=True)
        return rows[is_deviant | last | (place >= _SETTLED_FROM)]
    settled = ~is_deviant.groupby(trials).shift(1, fill_value=True)
    return rows[is_deviant | settled] if (settled & ~is_deviant).any() else rows


def _describe(
    session: Session, rows: pd.DataFrame, findings: Findings, key: dict[str, str]
) -> None:
    condition, rows = analysed_condition(session), compared(rows)
    kinds = np.where(rows["trial_type"] == "deviant", "target", "nontarget")
    epochs = described_epochs(session, rows.assign(trial_type=kinds), condition)
    deviant, names = epochs.is_target, epochs.stimulus
    roving = len(set(names[~deviant])) > 1  # then each sound is its own control
    pairs = {
        name: (deviant & (names == name), ~deviant & ((names == name) | (not roving)))
        for name in condition.sounds_of(key["variant"])
        if name in names[deviant]
    }
    if len(pairs) > 1:
        pairs = {ALL_DEVIANTS: (deviant, ~deviant)} | pairs
    if few := [n for n, pair in pairs.items() if min(map(np.sum, pair)) < FEWEST_EPOCHS]:
        findings.note(f"Fewer than {FEWEST_EPOCHS} clean epochs, and no wave: {', '.join(few)}.")
    if not (pairs := {name: pair for name, pair in pairs.items() if name not in few}):
        findings.note(f"{len(epochs)} of {len(rows)} epochs are within the rejection limits.")
        return
    waves = {
        name: [erp.wave(epochs.X[mask], epochs.times, epochs.channels) for mask in pair]
        for name, pair in pairs.items()
    }
    differences = {name: _difference(*pair) for name, pair in waves.items()}
    drawn = dict(list(differences.items())[: 1 if roving else _MOST_DRAWN])
    first = next(iter(waves))
    findings.figure(
        plots.erps(dict(zip((first, "standard"), waves[first]))),
        f"Mean and standard error of {pairs[first][0].sum()} deviants and {pairs[first][1].sum()} "
        f"standards ({len(rows) - len(epochs)} rejected). The standards are "
        + ("from the fourth of a train on." if roving else "all but those just after a deviant."),
    )
    findings.figure(plots.erps(drawn), "Deviant minus standard, with its standard error.")
    arm = f"{session.info.condition} {key['phase']} {key['variant']}".removesuffix(f" {MAIN}")
    findings.waves |= {(f"{arm}, deviant minus standard", n): w for n, w in drawn.items()}

    window = condition.peaks_ms.get("MMN", WINDOW_MS)
    inside = np.abs(epochs.times * 1000 - np.mean(window)) <= np.ptp(window) / 2
    if not inside.any():
        findings.note("peaks_ms.MMN lies outside decoding.epoch_ms, so nothing is measured.")
        return
    amplitudes, channel = epochs.X[:, :, inside].mean(axis=2), _frontal(epochs.channels)
    findings.table(
        "mismatch",
        (
            key
            | {"deviant": name, "channel": epochs.channels[channel]}
            | _measures(amplitudes[own, channel], amplitudes[standards, channel])
            | {"latency_ms": _trough_ms(differences[name], channel, inside)}
            for name, (own, standards) in pairs.items()
        ),
        f"Deviant minus standard: the mean from {window[0]:g} to {window[1]:g} ms, its standard "
        "error, and the latency of the lowest trough in that window.",
    )
    maps = {name: wave.mean[:, inside].mean(axis=1) for name, wave in drawn.items()}
    findings.figure(plots.topographies(maps, epochs.channels, "µV"), "The same mean, by channel.")
    for name, difference in differences.items():
        findings.table(
            "mismatch_waves", _long_table(waves[name], difference, key | {"deviant": name})
        )


def _frontal(channels: tuple[str, ...]) -> int:
    """Where the mismatch negativity is usually measured. It is not picked by the data."""
    found = (find_channel(name, channels) for name in ("Fz", "FCz", "Cz"))
    return next((index for index in found if index is not None), 0)


def _difference(deviant: Wave, standard: Wave) -> Wave:
    error = np.hypot(deviant.error, standard.error)
    return replace(deviant, mean=deviant.mean - standard.mean, error=error)


def _measures(deviants: np.ndarray, standards: np.ndarray) -> dict[str, float]:
    variance = sum(values.var(ddof=1) / len(values) for values in (deviants, standards))
    return {
        "deviants": len(deviants),
        "standards": len(standards),
        "difference_uv": float(deviants.mean() - standards.mean()),
        "se_uv": float(variance**0.5),
    }


def _trough_ms(wave: Wave, channel: int, inside: np.ndarray) -> float:
    """NaN if the wave has no local minimum there."""
    course = wave.mean[channel]
    lowest = np.r_[False, (course[1:-1] < course[:-2]) & (course[1:-1] <= course[2:]), False]
    troughs = np.flatnonzero(lowest & inside)
    return wave.times[troughs[course[troughs].argmin()]] * 1000 if len(troughs) else np.nan


def _long_table(pair: list[Wave], difference: Wave, key: dict[str, str]) -> pd.DataFrame:
    deviant, standard = pair
    return pd.DataFrame(
        key
        | {
            "channel": np.repeat(deviant.channels, len(deviant.times)),
            "time_ms": np.tile(deviant.times * 1000, len(deviant.channels)),
            "deviant_uv": deviant.mean.ravel(),
            "standard_uv": standard.mean.ravel(),
            "difference_uv": difference.mean.ravel(),
            "difference_se": difference.error.ravel(),
        }
    )
