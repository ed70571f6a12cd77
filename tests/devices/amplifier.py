"""An LSL amplifier that misbehaves on the commands it reads: nan, skip, go.

python amplifier.py NAME
"""

import select
import sys
import time

import numpy as np
import pylsl

info = pylsl.StreamInfo(sys.argv[1], "EEG", 6, 250, "float32", "")
info.set_channel_labels(["Cz", "Flat", "Mains", "Noisy", "AUX1", "Trigger"])
info.set_channel_units("volts")
outlet, rng, state = pylsl.StreamOutlet(info), np.random.default_rng(0), "go"
began, count = pylsl.local_clock(), 0
print("streaming", flush=True)
while True:
    if select.select([sys.stdin], [], [], 0)[0]:
        state = sys.stdin.readline().strip()
    times = np.arange(count, int((pylsl.local_clock() - began) * 250)) / 250
    count += len(times)
    samples = rng.normal(size=(len(times), 6)) * [5, 0, 5, 300, 5, 5]
    samples[:, 2] += 100 * np.sin(2 * np.pi * 50 * times)
    if len(times) and state != "skip":
        outlet.push_chunk(
            (samples * (np.nan if state == "nan" else 1e-6)).tolist(), list(began + times)
        )
    time.sleep(0.02)
