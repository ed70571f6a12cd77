"""The user's own sound files."""

import unicodedata
from pathlib import Path

import numpy as np
import soundfile

from auditory_bci.errors import InputError
from auditory_bci.stimuli.shaping import resample

SUFFIXES = (".wav", ".flac", ".ogg", ".mp3")
MAX_SECONDS = 600


def read_audio(path: Path) -> tuple[np.ndarray, int]:
    """(n_times, n_channels) and the rate."""
    if not path.is_file():
        raise InputError(f"{path} does not exist; paths start from the file that names them")
    try:
        with soundfile.SoundFile(path) as file:
            if file.frames > MAX_SECONDS * file.samplerate:
                raise InputError(f"{path} is longer than {MAX_SECONDS} s; cut out the part to play")
            samples, rate = file.read(always_2d=True), file.samplerate
    except soundfile.SoundFileError:
        raise InputError(f"{path} cannot be read as sound; use WAV, FLAC, OGG or MP3") from None
    if not np.isfinite(samples).all() or not len(samples) or not np.ptp(samples, axis=0).any():
        raise InputError(f"{path} is silent or damaged; record or export it again")
    return samples, rate


def read_mono(path: Path, rate: int) -> np.ndarray:
    samples, own_rate = read_audio(path)
    samples = samples - samples.mean(axis=0)
    mono, strongest = samples.mean(axis=1), samples[:, np.argmax(samples.var(axis=0))]
    cancels = mono.var() < 0.2 * strongest.var()
    return resample(strongest if cancels else mono, own_rate, rate)


def file_for(name: str, folder: Path) -> Path:
    """The one file in `folder` that is called `name`, in any letter case."""
    if not folder.is_dir():
        raise InputError(f"recordings: {folder} is not a folder; check the path")
    found = [
        path
        for path in sorted(folder.iterdir())
        if unicodedata.normalize("NFC", path.stem).casefold() == name.casefold()
        and path.suffix.lower() in SUFFIXES
    ]
    if len(found) != 1:
        raise InputError(
            f"recordings: {folder} holds {len(found)} files for {name}; "
            f"keep exactly one, such as {name}.wav"
        )
    return found[0]
