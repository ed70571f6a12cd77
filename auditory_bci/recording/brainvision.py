"""BrainVision files of float32 microvolts, which can be read while they grow."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from auditory_bci.recording.files import write_whole


@dataclass(frozen=True)
class StoredEeg:
    path: Path  # the .eeg file
    channels: Sequence[str]
    rate: float

    @property
    def frame_bytes(self) -> int:
        return 4 * len(self.channels)

    @property
    def n_times(self) -> int:
        return self.path.stat().st_size // self.frame_bytes

    def read(self, start: int, stop: int) -> np.ndarray:
        """(n_times, n_channels); shorter where the file ends."""
        with self.path.open("rb") as file:
            file.seek(start * self.frame_bytes)
            content = file.read(max(0, stop - start) * self.frame_bytes)
        count = len(content) // self.frame_bytes * len(self.channels)
        return np.frombuffer(content, "<f4", count).reshape(-1, len(self.channels))


def write_headers(eeg: StoredEeg) -> None:
    """The .vhdr, and a .vmrk without markers, for float32 microvolts."""
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={eeg.path.name}\n"
    escaped = [name.replace(",", r"\1") for name in eeg.channels]
    channels = "".join(f"Ch{i}={name},,1,µV\n" for i, name in enumerate(escaped, 1))
    write_whole(
        eeg.path.with_suffix(".vmrk"),
        f"Brain Vision Data Exchange Marker File, Version 1.0\n\n{common}\n[Marker Infos]\n",
    )
    write_whole(
        eeg.path.with_suffix(".vhdr"),
        f"Brain Vision Data Exchange Header File Version 1.0\n\n{common}"
        f"MarkerFile={eeg.path.with_suffix('.vmrk').name}\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(eeg.channels)}\nSamplingInterval={1e6 / eeg.rate!r}\n\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n{channels}",
    )


def read_header(path: Path) -> StoredEeg | None:
    """What `write_headers` wrote for this .eeg file; None if that is lost or unreadable."""
    try:
        text = path.with_suffix(".vhdr").read_text("utf-8")
        interval = float(re.findall(r"^SamplingInterval=(.*)", text, re.MULTILINE)[0])
    except (OSError, ValueError, IndexError):
        return None
    escaped = re.findall(r"^Ch\d+=([^,]*),,1,", text, re.MULTILINE)
    names = [name.replace(r"\1", ",") for name in escaped]
    return StoredEeg(path, names, 1e6 / interval) if names else None


def marker_lines(markers: Iterable[tuple[int, int]], first_number: int) -> str:
    """For pairs of sample and code. The format counts samples from 1."""
    return "".join(
        f"Mk{number}=Stimulus,S{code:3d},{sample + 1},1,0\n"
        for number, (sample, code) in enumerate(markers, first_number)
    )
