"""EEG files from other programs, with their markers."""

import logging
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from auditory_bci.conditions.channels import is_auxiliary, is_marker, microvolts_per
from auditory_bci.errors import InputError

MNE_SUFFIXES = (".vhdr", ".bdf", ".edf", ".gdf", ".set", ".fif", ".fif.gz")
SUFFIXES = (*MNE_SUFFIXES, ".xdf", ".csv", ".txt")
Marker = tuple[float, str]  # the sample, and the label


@dataclass(frozen=True)
class Recording:
    channels: Sequence[str]  # EEG and EOG only
    rate: float
    n_times: int
    markers: list[Marker]
    fetch: Callable[[int, int], np.ndarray]

    def read(self, start: int, stop: int) -> np.ndarray:
        """(n_times, n_channels) in microvolts; shorter where the recording ends."""
        stop = min(stop, self.n_times)
        return self.fetch(start, stop) if start < stop else np.zeros((0, len(self.channels)))


def in_memory(
    samples: np.ndarray, names: Sequence[str], rate: float, markers: list[Marker]
) -> Recording:
    return Recording(tuple(names), rate, len(samples), sorted(markers), lambda a, b: samples[a:b])


def read_recording(path: Path, pulse_channel: str | None = None) -> Recording:
    """BrainVision, BDF, EDF, GDF, EEGLAB, FIF, XDF, or a Muse or OpenBCI text file.

    `pulse_channel` names an analogue input whose pulses become the markers.
    """
    if path.suffix.lower() in (".eeg", ".vmrk"):
        path = path.with_suffix(".vhdr")
    if not path.is_file():
        raise InputError(f"{path} is not a file; check the path")
    name = path.name.lower()
    if not name.endswith(SUFFIXES):
        raise InputError(f"{path} is not a known kind of EEG file; use {', '.join(SUFFIXES)}")
    if pulse_channel and not name.endswith(MNE_SUFFIXES):
        raise InputError(f"{path}: a pulse channel can only be read from {', '.join(MNE_SUFFIXES)}")
    try:
        with warnings.catch_warnings(action="ignore"):
            if name.endswith(MNE_SUFFIXES):
                recording = _read_with_mne(path, pulse_channel)
            elif name.endswith(".xdf"):
                recording = _read_xdf(path)
            else:
                from auditory_bci.recording.text_formats import read_text_recording

                recording = read_text_recording(path)
    except InputError:
        raise
    except Exception as error:  # the libraries raise every kind on a damaged file
        reason = (str(error).strip() or type(error).__name__).splitlines()[0]
        raise InputError(
            f"{path} cannot be read ({reason}); is it whole, with its companion files?"
        ) from None
    if not recording.channels or not recording.n_times:
        raise InputError(f"{path} holds no EEG samples; is it the right file?")
    return recording


def marker_code(label: str) -> int | None:
    """The trigger code in a label such as 7, 7.0, `S  7` or `Stimulus/S  7`."""
    found = re.fullmatch(
        r"(?:\w+/)?(?:s|t|trigger|condition)?[\s_#-]*(\d+)(?:\.0*)?", label.strip().lower()
    )
    return int(found[1]) if found else None


def steps(track: np.ndarray) -> list[Marker]:
    """Where a trigger channel takes on a new code. A code on its way up or down is none."""
    changes = np.flatnonzero(np.diff(track, prepend=track[:1]))
    return [(float(i), f"{track[i]:g}") for i in changes if track[i] > 0]


def _read_with_mne(path: Path, pulse_channel: str | None) -> Recording:
    import mne

    raw = mne.io.read_raw(path, verbose="error")
    names, kinds, rate = raw.ch_names, raw.get_channel_types(), raw.info["sfreq"]
    lines = [name for name, kind in zip(names, kinds) if kind == "stim" or is_marker(name)]
    if path.suffix.lower() in (".edf", ".bdf") and lines:  # or their codes are scaled as voltages
        raw = mne.io.read_raw(path, stim_channel=lines, verbose="error")
    notes = raw.annotations
    samples = (notes.onset - raw.first_time) * rate
    markers = [
        (float(s), str(text))
        for s, text in zip(samples, notes.description)
        if not text.startswith("New Segment")
    ]
    for name in ["STI 014"] if "STI 014" in lines else lines:
        track = raw.get_data([name])[0].round().astype(int)
        if path.suffix.lower() == ".bdf":
            track &= 0xFFFF  # BioSemi keeps its own status above
        values, counts = np.unique(track, return_counts=True)
        markers += steps(track & ~values[np.argmax(counts)])  # lines that idle high carry nothing
    if pulse_channel:
        if pulse_channel not in names:
            raise InputError(f"{path} has no channel {pulse_channel}; it has {', '.join(names)}")
        swing = np.abs((track := raw.get_data([pulse_channel])[0]) - np.median(track))
        markers = [(s, "pulse") for s, _ in steps((swing > 0.5 * np.quantile(swing, 0.999)) * 1)]
    picks = [
        name
        for name, kind in zip(names, kinds)
        if kind in ("eeg", "eog") and not is_auxiliary(name) and name != pulse_channel
    ]
    return Recording(
        picks,
        rate,
        raw.n_times,
        sorted(markers),
        lambda a, b: raw.get_data(picks, a, b, verbose="error").T * 1e6,
    )


def _read_xdf(path: Path) -> Recording:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams = [
        s for s in pyxdf.load_xdf(path, dejitter_timestamps=False)[0] if len(s["time_stamps"])
    ]

    def field(stream: Any, name: str) -> str:
        return stream["info"][name][0] or ""

    regular = [
        s
        for s in streams
        if float(field(s, "nominal_srate")) and field(s, "channel_format") != "string"
    ]
    signals = [s for s in regular if field(s, "type").lower() == "eeg"] or regular
    if len(signals) != 1:
        found = ", ".join(f"{field(s, 'name')} ({field(s, 'type')})" for s in streams) or "none"
        raise InputError(
            f"{path} has {len(signals)} EEG streams, not one. Streams with data: {found}"
        )
    signal, rate = signals[0], float(field(signals[0], "nominal_srate"))
    samples = np.asarray(signal["time_series"])
    described = ((signal["info"]["desc"][0] or {}).get("channels") or [{}])[0] or {}
    entries = [entry or {} for entry in described.get("channel", [])] + [{}] * samples.shape[1]
    labels, kinds, units = (
        [entry.get(key, [""])[0] or "" for entry in entries] for key in ("label", "type", "unit")
    )
    names = [labels[i] or f"Ch{i + 1}" for i in range(samples.shape[1])]
    picks = [i for i, name in enumerate(names) if not is_auxiliary(name, kinds[i])]
    scale = np.array([microvolts_per(units[i]) or 1.0 for i in picks], np.float32)
    markers = [m for i, name in enumerate(names) if is_marker(name) for m in steps(samples[:, i])]
    times, index = _smoothed(signal["time_stamps"], rate), np.arange(len(samples))
    for stream in streams:
        if field(stream, "channel_format") == "string" or not float(field(stream, "nominal_srate")):
            at = np.interp(stream["time_stamps"], times, index, np.nan, np.nan)
            markers += [
                (float(s), str(value[0]))
                for s, value in zip(at, stream["time_series"])
                if np.isfinite(s)
            ]
    return in_memory(samples[:, picks] * scale, [names[i] for i in picks], rate, markers)


def _smoothed(stamps: np.ndarray, rate: float) -> np.ndarray:
    """Timestamps without their jitter. A running median, unlike a line, keeps a gap's step."""
    from scipy.ndimage import median_filter

    period = (
        float(np.median(stamps[lag:] - stamps[:-lag])) / lag
        if (lag := min(len(stamps) // 2, round(rate)))
        else 1 / rate
    )
    line = np.arange(len(stamps)) * period
    size = min(2 * round(2 * rate), len(stamps) - 1) | 1
    return np.maximum.accumulate(line + median_filter(stamps - line, size, mode="mirror"))
