"""PsychPortAudio on Windows, as PsychPortAudio.c and the WASAPI code of PortAudio describe it.

It plays nothing. What is opened, and which loudspeakers would sound, goes to the file that
STAND_IN_LOG names. STAND_IN_DROPOUT is a number of seconds to lose, 1.2 s into each buffer.
"""

import json
import os
import time

import numpy as np

SPEAKERS = ["FL", "FR", "C", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"]
MASK_BY_COUNT = {1: [2], 2: [0, 1], 3: [0, 1, 3], 4: [0, 1, 4, 5], 5: [0, 1, 3, 4, 5]}
MASK_BY_COUNT |= {6: [0, 1, 2, 3, 9, 10], 7: [0, 1, 2, 3, 8, 9, 10], 8: [0, 1, 2, 3, 4, 5, 9, 10]}
DEVICES = [
    ("Microsoft Sound Mapper - Output", "MME", 2, 0, 44_100),
    ("Speakers (USB Surround Sound De", "MME", 8, 0, 44_100),
    ("Primary Sound Driver", "Windows DirectSound", 2, 0, 44_100),
    ("Monitor (NVIDIA High Definition Audio)", "Windows WASAPI", 2, 0, 48_000),
    ("Speakers (USB Surround Sound Device)", "Windows WASAPI", 8, 0, 48_000),
    ("Line (USB Surround Sound Device)", "Windows WASAPI", 0, 2, 48_000),
]
DEFAULT, LATENCY_S, CABLE_S, PERIOD = 4, 0.01, 0.007, 480
GetSecs = time.perf_counter
streams = []


def log(**entry):
    with open(os.environ["STAND_IN_LOG"], "a") as file:
        print(json.dumps(entry), file=file)


def fail(*lines):
    for line in lines:
        print(f"PTB-ERROR: {line}")
    raise Exception("Usage error")


def open_stream(index, mode, latency_class, rate=0, channels=2, _size=(), _latency=(), chosen=None):
    index = DEFAULT if index == [] else index
    name, host_api, outputs, inputs, own_rate = DEVICES[index]
    counts = np.atleast_1d(channels)
    if (mode & 1 and counts[0] > outputs) or (mode & 2 and counts[-1] > inputs):
        fail("The requested number of audio channels is not supported.")
    if chosen is not None and np.shape(chosen) != (1, counts.max()):
        fail("Invalid size of selectchannels.")
    if os.environ.get("STAND_IN_BUSY"):
        fail(f"Failed to open audio device {index}. PortAudio reports: Device unavailable")
    if latency_class > 1 and rate not in (0, own_rate):  # exclusive mode converts nothing
        fail(f"Parameters for device {index} are unsupported: Invalid sample rate")
    positions = MASK_BY_COUNT[counts[0]]
    if chosen is not None and "WASAPI" in host_api:
        positions = sorted(int(position) for position in chosen[0][: counts[0]])
    streams.append({"index": index, "rate": rate or own_rate, "began": None, "speakers": positions})
    if rate:
        log(opened=name, host_api=host_api, mode=mode, speakers=[SPEAKERS[p] for p in positions])
    return len(streams) - 1


def status(stream):
    sample, seconds = 0, 0.0
    if stream["began"] and "frames" in stream:
        elapsed, lost = GetSecs() - stream["began"], float(os.environ.get("STAND_IN_DROPOUT", 0))
        played = elapsed if elapsed < 1.2 else max(1.2, elapsed - lost)
        sample = min(int(played * stream["rate"]) // PERIOD * PERIOD, len(stream["frames"]))
        seconds = sample / stream["rate"]
        seconds += stream["began"] + LATENCY_S + (lost if seconds > 1.2 else 0)
    return {
        "Active": bool(stream["began"]),
        "ElapsedOutSamples": sample,
        "CurrentStreamTime": seconds,
        "XRuns": 0,  # PortAudio's WASAPI code never sets the underflow flag
        "PredictedLatency": LATENCY_S,
        "SampleRate": stream["rate"],
        "OutDeviceIndex": stream["index"],
    }


def recording(stream):
    """A cable runs from the first output to both inputs."""
    player = next(s for s in streams if "frames" in s)
    delay = round((player["started"] + LATENCY_S + CABLE_S - stream["started"]) * stream["rate"])
    return np.pad(player["frames"][:, [0, 0]], ((delay, 0), (0, 0))), 0, 0, stream["started"]


def PsychPortAudio(command, *arguments):
    if command == "GetDevices":
        keys = ("DeviceName", "HostAudioAPIName", "NrOutputChannels", "NrInputChannels")
        keys += ("DefaultSampleRate",)
        return [dict(zip(keys, device), DeviceIndex=i) for i, device in enumerate(DEVICES)]
    if command == "Open":
        return open_stream(*arguments)
    stream = streams[arguments[0]]
    if command == "FillBuffer":
        stream["frames"] = frames = np.array(arguments[1])
        assert frames.shape[1] == len(stream["speakers"])
        log(sounding=[SPEAKERS[p] for p, x in zip(stream["speakers"], frames.T) if x.any()])
    elif command == "Start":
        stream["began"] = stream["started"] = GetSecs()
    elif command == "Stop":
        stream["began"] = None
    elif command == "GetStatus":
        return status(stream)
    elif command == "GetAudioData" and len(arguments) == 1:
        return recording(stream)
    return None
