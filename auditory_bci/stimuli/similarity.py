"""Which sounds are most alike, as a guide to what listeners may confuse."""

import itertools
from collections.abc import Mapping

import numpy as np


def confusable_pairs(sounds: Mapping[str, np.ndarray], rate: float) -> list[tuple[str, str, float]]:
    """Every pair with the correlation of their auditory spectrograms, most alike first."""
    length = max(map(len, sounds.values()))
    pictures = {name: _spectrogram(samples, length, rate) for name, samples in sounds.items()}
    pairs = [
        (a, b, float(np.corrcoef(pictures[a], pictures[b])[0, 1]))
        for a, b in itertools.combinations(sounds, 2)
    ]
    return sorted(pairs, key=lambda pair: -pair[2])


def _spectrogram(samples: np.ndarray, length: int, rate: float) -> np.ndarray:
    """25 ms frames in 24 mel bands, with power compressed to loudness (Stevens's exponent)."""
    size = round(0.025 * rate)
    padded = np.pad(samples, (0, length + size - len(samples)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[:: size // 2]
    power = np.abs(np.fft.rfft(frames * np.hanning(size))) ** 2
    mel = np.log1p(np.fft.rfftfreq(size, 1 / rate) / 700) / np.log1p(8000 / 700) * 25
    bands = np.maximum(0, 1 - np.abs(mel[:, None] - np.arange(1, 25)))
    return ((power @ bands) ** 0.3).ravel()
