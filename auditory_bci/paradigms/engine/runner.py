"""Go through the steps of a plan, from the start or from where an earlier run ended."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from auditory_bci.classifiers.features import WARM_UP_S
from auditory_bci.errors import DeviceError
from auditory_bci.hardware.audio import AudioOutput
from auditory_bci.hardware.display import Screen
from auditory_bci.hardware.triggers import Triggers
from auditory_bci.paradigms.engine import prompts
from auditory_bci.paradigms.engine.online import OnlinePhase
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import Ask, Familiarise, Instruct, Rest, Step, Train, Trial
from auditory_bci.paradigms.engine.task import task_of
from auditory_bci.paradigms.engine.trial import Attempt, Outcome

MOST_FAULTS = 5  # in one trial


class Runner:
    def __init__(self, stage: Stage, steps: Sequence[Step]):
        self._stage, self._lab, self._steps = stage, stage.lab, steps
        seconds = [step.seconds(stage.condition) for step in steps]
        self._left = np.cumsum(seconds[::-1])[::-1]
        self._ordinals = np.cumsum([isinstance(step, Trial) for step in steps])
        self._online: dict[tuple[str, str], OnlinePhase] = {}
        self._eeg_checked = self._lab.clock.now()
        events, done = stage.session.events, stage.session.rows("trial_end", "count", "rating")
        ends = events[events["trial_type"] == "trial_end"]
        self._artifacts = (
            list(ends["step"][[("artifact" in f) for f in ends["flags"]]]) if len(ends) else []
        )
        self._next = int(max(done["step"], default=-1)) + 1
        stage.trial = int(max(ends["trial"], default=0))

    def status(self) -> str:
        """One line for the experimenter. Safe to call from another thread."""
        index = self._stage.step
        where = (
            f"trial {max(1, self._ordinals[index])}/{self._ordinals[-1]} {self._steps[index].phase}"
        )
        return (
            f"{where} | {self._left[index] / 60:.0f} min left | signal {self._stage.signal_state()}"
        )

    def run(self, max_trials: int | None = None) -> bool:
        """Whether the plan's end was reached."""
        stage, n_trials = self._stage, 0
        for index in self._to_do():
            step = self._steps[index]
            online = self._online.get((step.phase, step.variant))
            if online and online.finished:
                continue
            if n_trials == max_trials and not (isinstance(step, Ask) and step.about_trial):
                return False
            stage.step, stage.progress = index, float(1 - self._left[index] / self._left[0])
            if isinstance(step, Instruct | Rest):
                prompts.message(stage, step.text)
            elif isinstance(step, Familiarise):
                self._familiarise(step)
            elif isinstance(step, Train):
                self._online[step.phase, step.variant] = OnlinePhase(stage, step)
            elif isinstance(step, Trial):
                self._trial(step, online)
                n_trials += 1
            elif isinstance(step, Ask):
                before = (s for s in reversed(self._steps[:index]) if isinstance(s, Trial))
                prompts.ask(stage, step, next(before, None))
        return True

    def _to_do(self) -> Iterator[int]:
        """After a resume, the phase's model and instructions come first."""
        rest = range(self._next, len(self._steps))
        needed = {(self._steps[i].phase, self._steps[i].variant) for i in rest}
        earlier = list(enumerate(self._steps[: self._next]))
        yield from (
            i for i, s in earlier if isinstance(s, Train) and (s.phase, s.variant) in needed
        )
        reminder = [i for i, step in earlier if isinstance(step, Instruct)][-1:]
        for i in rest:
            if isinstance(self._steps[i], Instruct):
                reminder = []
            elif isinstance(self._steps[i], Trial):
                yield from reminder
                reminder = []
            yield i

    def _familiarise(self, step: Familiarise) -> None:
        for _ in range(MOST_FAULTS):
            try:
                return prompts.familiarise(self._stage, step)
            except DeviceError as error:
                self._recover(error)
        raise DeviceError("the devices keep failing; check them")

    def _trial(self, trial: Trial, online: OnlinePhase | None) -> None:
        stage, lab, faults = self._stage, self._lab, 0
        task = online.task if online else task_of(stage.condition, trial.phase, trial.variant)
        trial = task.prepare(trial, lambda prompt: prompts.sentence(stage, prompt))
        if online and online.finished:
            return
        while faults < MOST_FAULTS:
            if lab.pause_requested:
                stage.say("Paused. Space goes on.")
                prompts.message(stage, "Paused")
            if lab.eeg and (
                problem := lab.eeg.problem(max(self._eeg_checked, lab.clock.now() - WARM_UP_S))
            ):
                self._recover(DeviceError(problem))
            may_repeat = self._artifacts.count(stage.step) < stage.condition.artifacts.max_repeats
            try:
                outcome = Attempt(stage, trial, online).run(may_repeat)
            except DeviceError as error:
                faults += 1
                self._recover(error)
                continue
            stage.say(self._summary(trial, outcome, online))
            if lab.lost_focus(lab.clock.now()):
                stage.say("The participant's window has lost the keyboard; click on it.")
            if outcome.status == "accepted":
                if online and outcome.decision:
                    online.accept(outcome.decision, trial)
                    try:
                        online.give_feedback(trial, outcome.decision.selected)
                    except DeviceError as error:  # the selection stands
                        self._recover(error)
                return
            if "artifact" in outcome.flags and may_repeat:
                self._artifacts.append(stage.step)
            else:
                faults += 1
            lab.show(
                Screen("That one once more, please. Try to keep still.", progress=stage.progress)
            )
            lab.wait(2)
        raise DeviceError(
            f"this trial was spoilt {MOST_FAULTS} times by lost EEG or failing devices; check the "
            "connections (eeg.max_gap_ms sets how much lost EEG is tolerated)"
        )

    def _summary(self, trial: Trial, outcome: Outcome, online: OnlinePhase | None) -> str:
        result = trial.question
        if trial.target:
            result += f" target {trial.target}"
        if online and outcome.decision and outcome.status == "accepted":
            result += f" -> {online.task.meaning(outcome.decision.selected)}"
        fate = " ".join(sorted(outcome.flags))
        if outcome.status != "accepted":
            fate += ", to be repeated"
        return " | ".join(part.strip() for part in (self.status(), result, fate) if part)

    def _recover(self, error: DeviceError) -> None:
        """Wait, for a bounded time, until sound, triggers and EEG all work again."""
        lab, patience = self._lab, self._lab.rig.reconnect_s
        self._stage.say(f"FAULT: {error}. Reconnecting for up to {patience:g} s; Escape stops.")
        lab.show(
            Screen(
                "One moment, please: the equipment is reconnecting.", progress=self._stage.progress
            )
        )
        deadline, problem = lab.clock.now() + patience, str(error)
        waiting: list[AudioOutput | Triggers] = [lab.audio, *lab.triggers]
        while waiting or (lab.eeg and lab.eeg.problem(lab.clock.now() - WARM_UP_S)):
            if lab.clock.now() > deadline + WARM_UP_S * (not waiting):
                raise DeviceError(f"{problem}, and it did not come back within {patience:g} s")
            for device in list(waiting):
                with contextlib.suppress(DeviceError):
                    device.reconnect()
                    waiting.remove(device)
            lab.wait(0.5)
        self._eeg_checked = lab.clock.now()
        self._stage.say("Reconnected.")
