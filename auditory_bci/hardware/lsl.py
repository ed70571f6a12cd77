"""EEG from a Lab Streaming Layer stream."""

import time
from typing import Any

import numpy as np

from auditory_bci.conditions.rig import Eeg
from auditory_bci.errors import DeviceError, InputError
from auditory_bci.hardware.clock import offset_from
from auditory_bci.hardware.eeg import select_channels, stamps_on_arrival

SEARCH_S = 1.0
_PLAUSIBLE_AGE_S = (-1.0, 60.0)


def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        reason = str(error).strip().splitlines()[0]
        raise DeviceError(f"LSL cannot load ({reason}); run pip install --upgrade pylsl") from None
    return pylsl


def describe(info: Any) -> str:
    return (
        f"{info.name()!r} (type {info.type()}, {info.channel_count()} channels, "
        f"{info.nominal_srate():g} Hz)"
    )


def find_streams() -> list[Any]:
    return load_pylsl().resolve_streams(SEARCH_S)


def _find_one(settings: Eeg, tries: int) -> Any:
    name, kind = settings.name, settings.type or (None if settings.name else "EEG")
    for _ in range(tries):
        found = find_streams()
        matching = [
            info
            for info in found
            if name in (None, info.name()) and (not kind or info.type().lower() == kind.lower())
        ]
        if matching:
            break
    if len(matching) == 1:
        return matching[0]
    wanted = " and ".join(filter(None, [name and f"the name {name!r}", kind and f"type {kind}"]))
    fix = "set eeg.name to one of them" if matching else "start the amplifier's LSL program"
    listed = "; ".join(map(describe, matching or found)) or "none"
    raise InputError(f"{len(matching)} LSL streams have {wanted}; {fix}. Found: {listed}")


class LslSource:
    note = ""

    def __init__(self, settings: Eeg):
        self._lsl, self._settings = load_pylsl(), settings
        self._connect(tries=5)
        self.channels, self.rate = self._select.names, self._rate

    def _connect(self, tries: int) -> None:
        lsl, found = self._lsl, _find_one(self._settings, tries)
        self._rate: float = found.nominal_srate() or self._settings.rate_hz or 0.0
        if found.channel_format() == lsl.cf_string or not self._rate:
            raise InputError(
                f"the LSL stream {describe(found)} is not a regular signal; "
                "choose another with eeg.name, or give its eeg.rate_hz"
            )
        try:
            inlet = lsl.StreamInlet(found, 60, recover=False, processing_flags=lsl.proc_clocksync)
            description = inlet.info(3).desc()
            inlet.time_correction(5)
            inlet.open_stream(3)
        except RuntimeError as error:  # pylsl's LostError and TimeoutError
            raise DeviceError(
                f"the LSL stream {describe(found)} does not answer ({error})"
            ) from None
        labels, kinds, units = [], [], []
        entry = description.child("channels").child("channel")
        for number in range(1, found.channel_count() + 1):
            labels.append(" ".join(entry.child_value("label").split()) or f"Ch{number}")
            kinds.append(entry.child_value("type"))
            units.append(entry.child_value("unit"))
            entry = entry.next_sibling()
        self._select = select_channels(self._settings, labels, kinds, units)
        self.simulated = description.child_value("simulated") == "true"
        self._inlet = inlet
        self._buffer = np.zeros((4096, len(labels)), np.dtype(inlet.value_type))

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        try:
            _, times = self._inlet.pull_chunk(0.0, len(self._buffer), self._buffer)
        except RuntimeError:
            raise DeviceError("the LSL stream is gone") from None
        arrival = time.perf_counter()
        stamps = np.array(times, float)
        if len(stamps):
            stamps += offset_from(self._lsl.local_clock)
            if not _PLAUSIBLE_AGE_S[0] < arrival - stamps[-1] < _PLAUSIBLE_AGE_S[1]:
                # Some programs stamp with the date, not with LSL's clock.
                self.note = "stamped on arrival: the stream's timestamps are not on LSL's clock"
                stamps = stamps_on_arrival(arrival, len(stamps), self.rate)
        return self._select(self._buffer[: len(stamps)]), stamps

    def reconnect(self) -> None:
        self.close()
        try:
            self._connect(tries=1)
        except InputError as error:
            raise DeviceError(str(error)) from None
        if (self._select.names, self._rate) != (self.channels, self.rate):
            raise DeviceError("the LSL stream came back with other channels or another rate")

    def close(self) -> None:
        self._inlet.close_stream()
