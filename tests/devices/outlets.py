"""LSL outlets that misreport themselves. Each sample holds the time at which it was taken."""

import threading
import time

import numpy as np
import pylsl

from tests.devices.tools import unique

WRAP_S = 1000  # float32 keeps such times to 0.1 ms


class Outlet:
    """Runs in a thread. `step` moves its stamps, and `losing` drops its samples, from now on.

    The first channel is noise around `level`; the second is the true time, if there is one.
    """

    def __init__(self, name=None, source_id="", declared=250, rate=250, counted_for=None, **more):
        self.name, self.step, self.losing = name or unique("eeg"), 0.0, False
        described = more.get("channels", [{"label": "Cz"}, {"label": "EXG1"}])
        form = more.get("format", "float32")
        info = pylsl.StreamInfo(
            self.name, more.get("type", "EEG"), len(described), declared, form, source_id
        )
        channels = info.desc().append_child("channels")
        for fields in described:
            entry = channels.append_child("channel")
            for key, value in fields.items():
                entry.append_child_value(key, str(value))
        self._outlet, self._more, self._form = pylsl.StreamOutlet(info), more, form
        self._shape = declared, rate, counted_for, len(described)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        declared, rate, counted_for, n_channels = self._shape
        rng, began = np.random.default_rng(0), pylsl.local_clock()
        to_session = time.perf_counter() - pylsl.local_clock()
        taken = sent = 0
        while not self._stop.wait(rng.uniform(0.005, 0.03)):
            due = int((pylsl.local_clock() - began - self._more.get("delay", 0)) * rate)
            true = began + np.arange(taken, due) / rate
            taken += len(true)
            if self.losing or not len(true):
                continue
            stamps = true
            if counted_for is not None:  # start + n / rate, where the start was long ago
                stamps = (
                    began
                    - counted_for
                    + (counted_for * rate + sent + np.arange(len(true))) / declared
                )
            sent += len(true)
            samples = rng.normal(
                self._more.get("level", 0), self._more.get("sd", 10), (len(true), n_channels)
            )
            if self._form == "float32":
                samples[:, 1] = (true + to_session) % WRAP_S
                samples[:, self._more.get("nan", [])] = np.nan
            stamps = stamps + self.step
            self._outlet.push_chunk(
                samples.astype(self._form),
                stamps[-1] if self._more.get("one_stamp") else stamps.tolist(),
            )

    def close(self):
        self._stop.set()
        self._thread.join()
        self._outlet = None


def errors_ms(session):
    """For each accepted stimulus: the true time of its place in the EEG, less its own."""
    errors = []
    for run, eeg in session.eeg.items():
        rows = session.rows("target", "nontarget").query("run == @run")
        true = eeg.read(0, eeg.n_times)[:, 1].astype(float)
        samples = rows["sample"].to_numpy(int)
        taken = true[samples] + rows["onset"].to_numpy() - samples / eeg.rate
        wrong = taken - rows["time"].to_numpy() - session.note(run, "start")["clock"]
        errors += list(((wrong + WRAP_S / 2) % WRAP_S - WRAP_S / 2) * 1000)
    return np.abs(errors)
