"""Head-related impulse responses: KEMAR's, a SOFA file's, or measured WAVs."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from auditory_bci.conditions.rig import Hrtf
from auditory_bci.errors import InputError
from auditory_bci.stimuli.recordings import read_audio
from auditory_bci.stimuli.shaping import resample

TOLERANCE_DEG = 2.5
_MARGIN = 64  # samples of room for a resampling or delay filter to ring in
_MOST_BOOST_DB = 20


@dataclass(frozen=True)
class Directions:
    """Measurements in the horizontal plane."""

    azimuths: np.ndarray  # (n_directions,), degrees, positive to the right
    responses: np.ndarray  # (n_directions, 2, n_taps), left ear first
    delays: np.ndarray  # (n_directions, 2), samples
    rate: float


def impulse_response(settings: Hrtf, azimuth: float, rate: int) -> np.ndarray:
    """(n_taps, 2) for one direction, with loudspeaker and headphones divided out."""
    if settings.wavs:
        if azimuth not in settings.wavs:
            raise InputError(f"audio.hrtf.wavs has no response for {azimuth:g}°; add one")
        response = _read_response(settings.wavs[azimuth], rate, (2,))
    else:
        table = read_sofa(settings.sofa) if settings.sofa else kemar()
        response = _nearest(table, azimuth, rate, str(settings.sofa or "KEMAR"))
    speaker = settings.loudspeaker_responses.get(azimuth, settings.loudspeaker_response)
    if settings.loudspeaker_responses and not speaker:
        raise InputError(f"audio.hrtf.loudspeaker_responses has none for {azimuth:g}°; add one")
    for path in filter(None, (speaker, settings.headphone_response)):
        response = divided(response, _read_response(path, rate, (1, 2)))
    return response


def divided(response: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    """HRTF = SSTF / LSTF (Sugi et al. 2018, eq. 1), regularised so that notches stay finite."""
    size = 1 << max(12, (4 * (len(response) + len(unwanted))).bit_length())
    spectrum = np.fft.rfft(unwanted, size, axis=0)
    power = np.abs(spectrum) ** 2
    floor = power.mean() * 10 ** (-_MOST_BOOST_DB / 10) / 4
    quotient = np.fft.rfft(response, size, axis=0) * spectrum.conj() / (power + floor)
    result = np.roll(np.fft.irfft(quotient, size, axis=0), size // 2, axis=0)
    energy = np.cumsum((result**2).sum(axis=1))
    first, last = np.searchsorted(energy, energy[-1] * np.array([1e-6, 1 - 1e-6]))
    return result[first : last + 1]


@functools.cache
def kemar() -> Directions:
    with np.load(Path(__file__).parent / "data/kemar.npz", allow_pickle=False) as table:
        azimuths, responses = table["azimuths"], table["responses"].astype(float)
        return Directions(azimuths, responses, np.zeros((len(azimuths), 2)), float(table["rate"]))


def read_sofa(path: Path) -> Directions:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return _horizontal_plane(file, path)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, IndexError) as error:
        reason = f"is not a readable SOFA file ({error})" if path.is_file() else "does not exist"
        raise InputError(f"{path} {reason}; check audio.hrtf.sofa") from None


def _horizontal_plane(file: Any, path: Path) -> Directions:
    if "Data.IR" not in file:
        raise InputError(
            f"{path} holds {_text(file.attrs.get('DataType', 'no'))} data, not impulse responses "
            "(Data.IR); export it in the SimpleFreeFieldHRIR convention"
        )
    shape = file["Data.IR"].shape
    if len(shape) != 3 or shape[1] != 2:
        raise InputError(f"{path} has responses of shape {shape}; export one pair of ears")
    azimuths, elevations = _angles(file["SourcePosition"], "spherical")
    if "ListenerView" in file:
        azimuths = azimuths - _angles(file["ListenerView"], "cartesian")[0]
    level = np.flatnonzero(np.broadcast_to(np.abs(elevations) <= TOLERANCE_DEG, shape[:1]))
    if not len(level):
        raise InputError(f"{path} has no direction at ear height; use a file with elevation 0")
    level = level[np.argsort(np.abs(np.broadcast_to(elevations, shape[:1])[level]), kind="stable")]
    delays = file["Data.Delay"][()] if "Data.Delay" in file else 0.0
    return Directions(
        -np.broadcast_to(azimuths, shape[:1])[level] % 360,  # SOFA counts anticlockwise
        file["Data.IR"][()][level],
        np.broadcast_to(delays, shape[:2])[level],
        float(np.ravel(file["Data.SamplingRate"][()])[0]),
    )


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def _angles(positions: Any, default_type: str) -> tuple[np.ndarray, np.ndarray]:
    a, b, c = positions[()].T
    if _text(positions.attrs.get("Type", default_type)).lower() == "spherical":
        return a, b
    return np.degrees(np.arctan2(b, a)), np.degrees(np.arctan2(c, np.hypot(a, b)))


def _nearest(table: Directions, azimuth: float, rate: int, name: str) -> np.ndarray:
    misses = (table.azimuths - azimuth + 180) % 360 - 180
    i = int(np.argmin(np.abs(misses).round(3)))
    if abs(misses[i]) > TOLERANCE_DEG:
        raise InputError(
            f"{name} has no measurement at {azimuth:g}°; the nearest is {azimuth + misses[i]:g}°: "
            "move the sound there or use another file"
        )
    delays = table.delays[i] - table.delays[i].min()
    if not np.isfinite(table.responses[i]).all() or not delays.max() < 0.01 * table.rate:
        raise InputError(f"{name} is damaged at {azimuth:g}°; export it again")
    return resample(delayed(table.responses[i].T, delays), table.rate, rate)


def delayed(samples: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Shift each column by its own, perhaps fractional, number of samples, after a margin."""
    padded = np.pad(samples, ((_MARGIN, _MARGIN + int(delays.max())), (0, 0)))
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(len(padded))[:, None] * delays)
    return np.fft.irfft(np.fft.rfft(padded, axis=0) * turns, len(padded), axis=0)


def _read_response(path: Path, rate: int, allowed_channels: tuple[int, ...]) -> np.ndarray:
    samples, own_rate = read_audio(path)
    if samples.shape[1] not in allowed_channels or len(samples) > 2 * own_rate:
        raise InputError(
            f"{path} has {samples.shape[1]} channel(s) and lasts {len(samples) / own_rate:.1f} s; "
            f"an impulse response here has {' or '.join(map(str, allowed_channels))}, within 2 s"
        )
    return resample(np.pad(samples, ((_MARGIN, _MARGIN), (0, 0))), own_rate, rate)
