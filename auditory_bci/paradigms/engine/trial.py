"""One attempt at a trial: play it, watch the devices, judge the EEG, log it."""

import contextlib
from dataclasses import dataclass, field

import numpy as np

from auditory_bci.classifiers.features import FeatureStream, warm_up_start
from auditory_bci.classifiers.stopping import Decision
from auditory_bci.errors import DeviceError, StorageError
from auditory_bci.hardware.acquisition import Acquisition
from auditory_bci.hardware.display import Press, Screen
from auditory_bci.paradigms.engine import soundings
from auditory_bci.paradigms.engine.online import Listener, OnlinePhase
from auditory_bci.paradigms.engine.playback import Playback
from auditory_bci.paradigms.engine.prompts import numbered, shown
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import Trial
from auditory_bci.recording.events import Row
from auditory_bci.stimuli.mixing import LEAD_IN_S

OVERDUE_S = 10.0
_AFTER_EARLY_STOP_S = 0.5
_DOUBTFUL_S, _MISPLACED_S = 0.01, 0.05
_FIXATE_S = 0.7  # before the first stimulus


@dataclass
class Outcome:
    status: str = "interrupted"
    flags: set[str] = field(default_factory=set)
    decision: Decision | None = None


class Attempt:
    def __init__(self, stage: Stage, trial: Trial, online: OnlinePhase | None):
        self._stage, self._lab, self._trial, self._online = stage, stage.lab, trial, online
        self._phase = phase = stage.condition.phases[trial.phase]
        self._heading = online.heading() if online else ""
        cue = soundings.cue(stage, trial)
        start = (
            0.0 if phase.task == "localise" else (phase.cue_ms * len(cue) + phase.pause_ms) / 1000
        )
        if cue:
            start = max(start, cue[0].clip.length / self._lab.rig.audio.sample_rate + 0.2)
        attended = trial.target or (online.intention() if online else None)
        sounds = soundings.stimuli(stage, trial, attended, start)
        self._first = len(cue)
        self._playback = Playback(self._lab, cue + sounds)
        self._listener = Listener(online, trial, self._playback, self._first) if online else None
        self._presses: list[Press] = []
        self.outcome = Outcome()

    def run(self, repeat_on_artifact: bool) -> Outcome:
        """Whatever happens, what was played is logged. A DeviceError means: try again."""
        self._stage.trial += 1
        try:
            self._play()
            self._judge(repeat_on_artifact)
        except BaseException as error:
            self.outcome.flags.add("device_fault" if isinstance(error, DeviceError) else "stopped")
            self.outcome.status = "interrupted"
            with contextlib.suppress(StorageError):
                self._log()
            raise
        finally:
            if self._lab.brain:
                self._lab.brain.eyes_closed = False
            if self._lab.hands:
                self._lab.hands.forget()
        self._log()
        return self.outcome

    def _opening_screen(self) -> Screen:
        if self._phase.task == "localise":
            return Screen(
                f"Where was it?\n\n{numbered(list(self._stage.bank[self._trial.variant]))}",
                progress=self._stage.progress,
            )
        text = "Listen for" if self._trial.target else "Choose the next letter"
        return Screen(
            text, shown(self._trial.target or ""), self._heading, progress=self._stage.progress
        )

    def _play(self) -> None:
        lab, playback, since = self._lab, self._playback, self._lab.clock.now()
        lab.show(self._opening_screen())
        if lab.brain:
            lab.brain.eyes_closed = self._stage.condition.eyes == "closed"
        fixating, end = self._phase.task == "localise", np.inf
        with playback:
            while not (playback.started and playback.done and self._complete(end)):
                presses = lab.tick(end if lab.clock.now() < end else np.inf)
                self._presses += [press for press in presses if press.by_participant]
                if lab.lost_focus(since):
                    self.outcome.flags.add("focus_lost")
                started = playback.started
                playback.poll()
                if lab.eeg and (problem := lab.eeg.problem(since)):
                    raise DeviceError(problem)
                if not playback.started:
                    continue
                if not started:
                    self._simulate_keys()
                if not fixating and lab.clock.now() >= playback.time_of(self._first) - _FIXATE_S:
                    fixating = True
                    lab.show(
                        Screen(heading=self._heading, fixation=True, progress=self._stage.progress)
                    )
                if self._listener and not self.outcome.decision:
                    self.outcome.decision = self._listener.advance()
                    if self.outcome.decision:
                        playback.cut()
                end = playback.time_of(playback.count - 1) + self._tail()
                if lab.clock.now() > end + OVERDUE_S and playback.done:
                    raise DeviceError(f"the EEG is more than {OVERDUE_S:g} s behind")

    def _tail(self) -> float:
        """How long the trial goes on after its last onset."""
        condition = self._stage.condition
        if self._phase.task == "localise":  # so that the next sound comes on time
            return self._phase.answer_ms / 1000 - LEAD_IN_S - 0.02
        if self._listener and self._playback.count < self._first + self._listener.n_planned:
            return _AFTER_EARLY_STOP_S
        window = self._phase.hit_window_ms or (0, condition.soa_of(self._trial.variant) * 1000)
        return (
            max(1000, condition.decoding.epoch_ms[1], window[1] * (self._phase.task == "press"))
            / 1000
            + 0.05
        )

    def _complete(self, end: float) -> bool:
        """The time is up, the decision is made and the EEG has caught up."""
        eeg, now = self._lab.eeg, self._lab.clock.now()
        if now < end or (self._listener and not self.outcome.decision):
            return False
        if not eeg or self._phase.task == "localise":
            return True
        fit = eeg.timeline.fit(now)
        # Stamps that have just turned late may mean lost samples; two seconds will tell.
        overdue = eeg.unsettled or fit.overdue >= self._lab.rig.eeg.max_gap_ms / 1000 + 0.002
        settled = not overdue or now > end + 2.5
        return settled and eeg.count > fit.samples(np.array([end]))[0]

    def _simulate_keys(self) -> None:
        hands, heard = self._lab.hands, self._playback.heard[self._first :]
        if hands and self._phase.task == "press":
            hands.press_on_targets(heard)
        elif hands and self._phase.task == "localise":
            names = list(self._stage.bank[self._trial.variant])
            hands.localise(heard[0].time, names.index(str(self._trial.target)) + 1, len(names))

    def _judge(self, repeat_on_artifact: bool) -> None:
        outcome, eeg, stored = self.outcome, self._lab.eeg, self._stage.writer.eeg
        outcome.status = "accepted"
        if not eeg or not stored or self._phase.task == "localise":
            return
        first, now = self._playback.time_of(self._first), self._lab.clock.now()
        before = max(0.2, -self._stage.condition.decoding.epoch_ms[0] / 1000)
        (_, start, stop), gaps = eeg.timeline.samples(np.array([first - before, first, now]))
        if gaps:
            outcome.flags.add("eeg_gap")
            if sum(gap.seconds for gap in gaps) > self._lab.rig.eeg.max_gap_ms / 1000:
                outcome.status = "repeated"
        else:
            self._judge_clock(eeg, first, now)
        if limits := self._stage.condition.artifacts.limits_uv:
            warm = warm_up_start(round(start), stored.rate)
            stream = FeatureStream(self._stage.condition.decoding, stored.channels, stored.rate)
            filtered = stream.push(stored.read(warm, round(stop)))[round(start) - warm :]
            if filtered.min(initial=0) < limits[0] or filtered.max(initial=0) > limits[1]:
                outcome.flags.add("artifact")
                if repeat_on_artifact and not self._phase.practice:
                    outcome.status = "repeated"

    def _judge_clock(self, eeg: Acquisition, start: float, stop: float) -> None:
        """Flag onsets whose place in the EEG is in doubt, and repeat those known to be off."""
        misfit = eeg.timeline.misfit(start, stop)
        rounding = 0.5 / eeg.source.rate
        miscut = self._listener.largest_error() - rounding if self._listener else 0.0
        if eeg.verdict.doubt or max(misfit, miscut) > _DOUBTFUL_S:
            self.outcome.flags.add("eeg_clock")
        if max(misfit, miscut) > _MISPLACED_S:
            self.outcome.status = "repeated"

    def _responses(self) -> list[Row]:
        sounds = self._stage.bank[self._trial.variant]
        answers = {
            str(n): name for n, name in enumerate(sounds, 1) if self._phase.task == "localise"
        }
        rows = []
        for press in self._presses:
            name = answers.get(press.key)
            about = {"stimulus": name, "azimuth": sounds[name].azimuth} if name else {}
            rows.append(
                self._stage.row(self._trial, "response", time=press.time, answer=press.key, **about)
            )
        return rows

    def _log(self) -> None:
        stage, trial, outcome = self._stage, self._trial, self.outcome
        outcome.flags |= self._playback.flags
        rows = self._playback.rows()
        if self._listener:
            for row, cells in zip(rows[self._first :], self._listener.cells()):
                row |= cells
        rows += self._responses()
        now = max([self._lab.clock.now(), *(row["time"] for row in rows)])
        if self._online and outcome.decision and outcome.status == "accepted":
            rows.append(self._online.feedback_row(trial, outcome.decision) | {"time": now})
        rows.append(stage.row(trial, "trial_end", time=now))
        shared = {"trial": stage.trial, "block": trial.block, "target": trial.target}
        shared |= {"status": outcome.status, "flags": " ".join(sorted(outcome.flags))}
        stage.log([row | shared for row in rows])
