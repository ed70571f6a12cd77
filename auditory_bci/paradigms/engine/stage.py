"""What every step of a running session works with, and the log that it writes to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from auditory_bci.conditions import Condition
from auditory_bci.hardware import quality
from auditory_bci.hardware.lab import Lab
from auditory_bci.hardware.witness import Verdict
from auditory_bci.paradigms.engine.steps import Step, Trial
from auditory_bci.recording.codes import EVENT_CODES
from auditory_bci.recording.events import Row, sheet_column
from auditory_bci.recording.run import RunWriter
from auditory_bci.recording.session import Session
from auditory_bci.stimuli.bank import Bank

_LEAST_CORRECTION_S = 0.003


@dataclass
class Stage:
    condition: Condition
    bank: Bank
    lab: Lab
    session: Session  # as it was when this run began; see `stored`
    writer: RunWriter
    say: Callable[[str], None]  # to the experimenter
    began: float  # the run's start, on the session clock
    step: int = 0
    trial: int = 0  # the number of the latest trial
    progress: float = 0.0
    stream: dict[str, Any] = field(default_factory=dict)  # what is on record of a live stream
    verdict: Verdict = field(default_factory=Verdict)  # on its timestamps, as last acted on

    def stored(self) -> Session:
        """The session as it is on disk now."""
        return Session(self.session.source)

    def row(self, step: Step, trial_type: str, **cells: object) -> Row:
        about = {"phase": step.phase, "variant": step.variant, "step": self.step}
        return about | {"trial_type": trial_type, "value": EVENT_CODES.get(trial_type)} | cells

    def trial_cells(self, trial: Trial) -> Row:
        """What every row of the latest trial has."""
        listed = {sheet_column(name).lower(): value for name, value in trial.cells}
        return listed | {"trial": self.trial, "block": trial.block, "target": trial.target}

    def log(self, rows: Sequence[Row]) -> None:
        """Each row's `time` is on the session clock; here it gets its place in the EEG."""
        if not rows:
            return
        rows = sorted(rows, key=lambda row: row["time"])
        times = np.array([row["time"] for row in rows])
        placed: list[Row] = [{"onset": time - self.began} for time in times]
        if eeg := self.lab.eeg:
            self.follow_verdict()
            # A row from a moment without EEG goes to the end of what there is.
            samples = np.clip(eeg.timeline.samples(times)[0], 0, eeg.count - 1)
            placed = [{"onset": float(s / eeg.source.rate), "sample": round(s)} for s in samples]
        self.writer.log(
            [
                {"duration": 0} | row | place | {"time": row["time"] - self.began}
                for row, place in zip(rows, placed)
            ]
        )

    def follow_verdict(self) -> None:
        """Say when the stream's timestamps are caught out, and move rows that they misplaced."""
        if not self.lab.eeg:
            return
        before, now = self.verdict, self.lab.eeg.verdict
        lines = []
        if now.finding and not before.finding:
            lines.append(f"The EEG's timestamps {now.finding}; samples are timed by their arrival.")
        if abs(change := now.correction - before.correction) < _LEAST_CORRECTION_S:
            now = replace(now, correction=before.correction)
        elif self.writer.n_rows:
            self.writer.move_events(-change)
            lines.append(f"The events so far were moved by {-change * 1000:+.0f} ms to match.")
        self.verdict = now
        for line in lines:
            self.say(line)
            self.stream.setdefault("findings", []).append(line)
            self.writer.note("stream", self.stream)

    def signal_state(self) -> str:
        eeg, stored = self.lab.eeg, self.writer.eeg
        if not eeg or not stored:
            return "not recorded here"
        if problem := eeg.problem(since=self.lab.clock.now() - 1):
            return problem
        latest = stored.read(max(0, eeg.count - round(quality.WINDOW_S * stored.rate)), eeg.count)
        faults = quality.channel_faults(
            latest, stored.channels, stored.rate, self.lab.rig.eeg.mains_hz
        )
        unit = quality.unit_hint(latest, stored.rate)
        return quality.summary(faults, "; ".join(filter(None, [unit, eeg.source.note])))
