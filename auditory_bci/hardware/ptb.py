"""PsychPortAudio, called directly. This module runs inside a worker process."""

import base64
import sys
import time
from typing import Any

import numpy as np

from auditory_bci.errors import DeviceError, InputError
from auditory_bci.hardware.clock import offset_from

_AT_ONCE = 2  # PsychPortAudio's Stop mode that drops what is still queued


def _load() -> Any:
    try:
        import psychtoolbox
    except (ImportError, OSError) as error:
        fix = "install its libraries: sudo apt install libportaudio2 libjack-jackd2-0 libasound2"
        if not sys.platform.startswith("linux"):
            fix = "reinstall it: pip install --force-reinstall psychtoolbox 'numpy<2.4'"
        raise DeviceError(f"Psychtoolbox cannot load ({error}); {fix}") from None
    return psychtoolbox


class DeviceList:
    def devices(self) -> list[dict[str, Any]]:
        return [
            {
                "index": int(device["DeviceIndex"]),
                "name": device["DeviceName"],
                "host_api": device["HostAudioAPIName"],
                "outputs": int(device["NrOutputChannels"]),
                "inputs": int(device["NrInputChannels"]),
                "rate": int(device["DefaultSampleRate"]),
            }
            for device in _load().PsychPortAudio("GetDevices") or []
        ]

    def close(self) -> None:
        """Listing holds nothing open."""


def choose_device(
    devices: list[dict[str, Any]], name: str, host_api: str | None, n_outputs: int
) -> int | None:
    """By name, since indices change when a sound server starts. None is the system's default."""
    outputs = [device for device in devices if device["outputs"]]
    if not outputs:
        raise InputError("no sound output was found; connect one, or use audio.backend: simulated")
    found = [
        device
        for device in outputs
        if device["name"].casefold() == name.casefold()
        and (host_api or "").casefold() in device["host_api"].casefold()
    ]
    if name == "default" and not host_api and len(found) != 1:
        return outputs[0]["index"] if len(outputs) == 1 else None
    if len(found) != 1:
        listed = "; ".join(f"{d['name']!r} on {d['host_api']}" for d in found or outputs)
        fix = "set audio.host_api to one of" if found else "set audio.device to one of"
        raise InputError(f"{len(found)} sound devices are called {name!r}; {fix}: {listed}")
    if found[0]["outputs"] < n_outputs:
        raise InputError(
            f"the rig uses output {n_outputs}, but {name!r} has {found[0]['outputs']}; "
            "change the layout or the device"
        )
    return found[0]["index"]


class Stream:
    def __init__(
        self,
        device: str,
        host_api: str | None,
        rate: int,
        n_outputs: int,
        latency_class: int,
        n_inputs: int,
    ):
        ptb = _load()
        self._call, self._clock = ptb.PsychPortAudio, ptb.GetSecs
        self._n_outputs, self._n_inputs, self._rate = n_outputs, n_inputs, rate
        devices = DeviceList().devices()
        inputs = {found["index"]: found["inputs"] for found in devices}
        index = choose_device(devices, device, host_api, n_outputs)
        if index is not None and (have := inputs[index]) < n_inputs:
            raise InputError(f"{device!r} has {have} inputs, not {n_inputs}; choose another input")
        mode, channels = (3, [n_outputs, n_inputs]) if n_inputs else (1, n_outputs)
        self._handle = self._call(
            "Open", [] if index is None else index, mode, latency_class, rate, channels
        )
        if round(real := self._call("GetStatus", self._handle)["SampleRate"]) != rate:
            raise InputError(f"{device!r} runs at {real:g} Hz; set audio.sample_rate to that")

    def _frames(self, payload: bytes) -> np.ndarray:
        return np.frombuffer(payload, np.float32).reshape(-1, self._n_outputs)

    def start(self, payload: bytes) -> float:
        """At once, not at a set time: a step of the wall clock would move that time."""
        frames = self._frames(payload)
        self._call("FillBuffer", self._handle, frames)
        if self._n_inputs:
            self._call("GetAudioData", self._handle, len(frames) / self._rate + 2)
        self._xruns = self._call("GetStatus", self._handle)["XRuns"]
        asked = time.perf_counter()
        self._call("Start", self._handle, 1, 0, 0)
        return asked

    def status(self) -> dict[str, Any]:
        status = self._call("GetStatus", self._handle)
        if status["XRuns"] < self._xruns:  # the count may restart with the stream
            self._xruns = 0
        return {
            "active": bool(status["Active"]),
            "sample": int(status["ElapsedOutSamples"]),
            "time": status["CurrentStreamTime"] + offset_from(self._clock),
            "underruns": int(status["XRuns"] - self._xruns),
            "latency": status["PredictedLatency"],
        }

    def replace(self, payload: bytes, start: int) -> None:
        self._call("RefillBuffer", self._handle, 0, self._frames(payload), start)

    def stop(self) -> None:
        self._call("Stop", self._handle, _AT_ONCE)

    def captured(self) -> dict[str, Any]:
        """The last input channel since `start`, and when its first sample came in."""
        samples, _, _, start = self._call("GetAudioData", self._handle)
        content = np.ascontiguousarray(samples[:, -1], np.float32).tobytes()
        return {
            "start": start + offset_from(self._clock),
            "samples": base64.b64encode(content).decode(),
        }

    def close(self) -> None:
        self.stop()
        self._call("Close", self._handle)
