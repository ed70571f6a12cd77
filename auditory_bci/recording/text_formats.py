"""The text files of muse-lsl and of the OpenBCI GUI."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from auditory_bci.conditions.channels import is_auxiliary, is_marker
from auditory_bci.conditions.text import read_text
from auditory_bci.errors import InputError
from auditory_bci.recording import tables
from auditory_bci.recording.formats import Recording, in_memory, steps


def read_text_recording(path: Path) -> Recording:
    text = read_text(path, 2000)
    if stated := re.search(
        r"^\W*Sample Rate *= *([\d.]+)", text[:2000], re.MULTILINE | re.IGNORECASE
    ):
        # The GUI repeats this column name.
        text = re.sub("Not Used|Other", "", text[:4000]) + text[4000:]
        table = tables.parse_table(text, path, ["sample_index", "exg_channel_0"])
        columns = [name for name in table if name.startswith("exg_channel")]
        names, rate = [f"EXG{name.split('_')[-1]}" for name in columns], float(stated[1])
    elif "timestamps" in text[:4000].lower():
        table = tables.parse_table(text, path, ["timestamps"])
        columns = [name for name in table if re.fullmatch(r"[a-z]{1,3}(\d+|z)", name)]
        columns = [name for name in columns if not is_auxiliary(name)]
        names, rate = (
            [name.upper() for name in columns],
            _rate(_complete(table, "timestamps", path), path),
        )
    else:
        raise InputError(
            f"{path} is neither a Muse file (with a timestamps column) nor an OpenBCI file "
            "(with a Sample Rate line); export it as EDF or BrainVision"
        )
    # These programs write no thousands separators, so any comma is a decimal one.
    samples = np.array([_complete(table, name, path) for name in columns]).T
    tracks = [
        tables.numbers(table, name, path).fillna(0).to_numpy() for name in table if is_marker(name)
    ]
    return in_memory(
        samples,
        names,
        rate,
        [(s - 1, label) for track in tracks for s, label in steps(np.r_[0, track])],
    )


def _complete(table: pd.DataFrame, column: str, path: Path) -> np.ndarray:
    values = tables.numbers(table, column, path, at_most=-np.inf)
    if values.isna().any():
        raise InputError(
            f"{path}:{values.index[values.isna()][0]} has no {column}; remove that line"
        )
    return values.to_numpy()


def _rate(times: np.ndarray, path: Path) -> float:
    """From timestamps in seconds; a common nominal rate where one is within 1%."""
    lag = min(len(times) // 2, 512)
    span = float(np.median(times[lag:] - times[:-lag])) if lag else 0
    if not span > 0 or not 30 < lag / span < 50_000:
        raise InputError(f"{path}: the timestamps give no plausible rate; they must be in seconds")
    usual = [
        rate
        for rate in (128, 200, 220, 250, 256, 500, 512, 1000)
        if abs(lag / span / rate - 1) < 0.01
    ]
    return float(usual[0]) if usual else round(lag / span, 2)
