"""What every EEG source offers, and the choice of its channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from auditory_bci.conditions.channels import is_auxiliary, microvolts_per
from auditory_bci.conditions.rig import Eeg
from auditory_bci.errors import InputError


class EegSource(Protocol):
    channels: list[str]
    rate: float  # nominal
    simulated: bool
    note: str  # what the device itself says of its signal

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """New samples, (n_times, n_channels) in microvolts, and their session times.

        It returns within a few milliseconds. A time may be late, but is never early.
        """

    def reconnect(self) -> None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Selection:
    names: list[str]
    columns: list[int]
    scale: np.ndarray

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        return (samples[:, self.columns] * self.scale).astype(np.float32)


def select_channels(
    settings: Eeg, labels: Sequence[str], kinds: Sequence[str] = (), units: Sequence[str] = ()
) -> Selection:
    """Apply the rig's labels, picks and unit. A source that states no unit gives microvolts."""
    if settings.labels and len(settings.labels) != len(labels):
        raise InputError(
            f"eeg.labels has {len(settings.labels)} names, but the source has {len(labels)} "
            f"channels ({', '.join(labels)}); name them all, and pick with eeg.channels"
        )
    labels = list(settings.labels or labels)
    lower = [label.lower() for label in labels]
    for name in [*(settings.channels or []), *settings.exclude]:
        if name.lower() not in lower:
            raise InputError(
                f"the EEG has no channel {name} (it has {', '.join(labels)}); "
                "correct eeg.channels, eeg.exclude or eeg.labels"
            )
    if settings.channels:
        columns = [lower.index(name.lower()) for name in settings.channels]
    else:
        described = zip(labels, kinds or [""] * len(labels))
        columns = [i for i, (label, kind) in enumerate(described) if not is_auxiliary(label, kind)]
    columns = [i for i in columns if lower[i] not in map(str.lower, settings.exclude)]
    names = [labels[i] for i in columns]
    if not names or len({name.lower() for name in names}) < len(names):
        raise InputError(
            f"the channels to record ({', '.join(names) or 'none'}) must be one or more, with "
            "different names; set eeg.labels and eeg.channels"
        )
    scale = [microvolts_per(settings.unit or (units[i] if units else "")) for i in columns]
    if None in scale:
        unit = units[columns[scale.index(None)]]
        raise InputError(f"the EEG's unit {unit!r} is not a voltage; set eeg.unit to V, mV or uV")
    return Selection(names, columns, np.array(scale))


def stamps_on_arrival(arrival: float, count: int, rate: float) -> np.ndarray:
    """For a device without a clock: the last sample is no younger than its arrival."""
    return arrival - np.arange(count)[::-1] / rate
