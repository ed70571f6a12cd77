"""An online phase: its model, its decisions and its feedback."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from auditory_bci.classifiers import language
from auditory_bci.classifiers.features import Epochs, concatenate
from auditory_bci.classifiers.model import load_model, refit, save_model
from auditory_bci.classifiers.online import TrialDecoder
from auditory_bci.classifiers.stopping import Decision
from auditory_bci.conditions.channels import without
from auditory_bci.hardware.timeline import Fit
from auditory_bci.paradigms.engine import learning, narration, soundings, training
from auditory_bci.paradigms.engine.playback import Playback, Sounding, play
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import FEEDBACK_S, Train, Trial
from auditory_bci.paradigms.engine.task import Play, Say, SelectionTask, task_of
from auditory_bci.paradigms.released import WithIntention
from auditory_bci.recording.choices import ChoiceFile
from auditory_bci.recording.codes import stimulus_code
from auditory_bci.recording.events import Row
from auditory_bci.recording.files import slug, write_if_free
from auditory_bci.recording.session import Session

_SETTLED_S = 0.3  # by then the audio clock has been read on both sides of an onset
_EVIDENCE_EVERY_S = 0.4


class OnlinePhase(WithIntention):
    """Everything in it is rebuilt from the data folder when a session is resumed."""

    def __init__(self, stage: Stage, step: Train, number: int | None = None):
        """`number` is the step's; by default it is the present one."""
        self.stage, self._step, self._condition = stage, step, stage.condition
        self.task = cast(SelectionTask, task_of(stage.condition, step.phase, step.variant))
        self._name = f"step-{stage.step if number is None else number:04d}_{slug(step.variant)}"
        self._choices = ChoiceFile(stage.session.source / f"choices_{self._name}.tsv")
        self._trigrams = language.session_trigrams(stage.condition, stage.session.source)
        # A stored model is used again for as long as no action has called for another.
        calls = [n for n, action in enumerate(stage.actions, 1) if action.needs_new_model]
        self._model_stem = f"{self._name}_action-{calls[-1]}" if calls else self._name
        self._bad = list(stage.bad)
        narration.notify(stage, "learning")
        training.in_background(stage.lab, self._prepare)
        learning.announce(stage, self.model, step.phase, step.variant)
        self._save()

    def _prepare(self) -> None:
        stored, variant = self.stage.stored(), self._step.variant
        assert self.stage.writer.eeg
        sessions = learning.sessions_for(self.stage, variant)
        self._model_name = f"{self._model_stem}_calibrated"
        path = stored.source / "models" / f"{self._model_name}.json"
        if not path.exists():
            condition = learning.on_good_channels(self.stage, sessions, variant, self._bad)
            rate = self.stage.writer.eeg.rate
            save_model(training.model_for(sessions, condition, variant, rate), path)
        self.model = load_model(path)
        decoding = self._condition.decoding.model_copy(
            update={"channels": self.model.decoding.channels}
        )
        self._as_trained = self._condition.model_copy(update={"decoding": decoding})
        feedback = stored.rows("feedback", phases=[self._step.phase], variant=variant)
        for row in feedback.to_dict("records"):
            self.task.accept(row["stimulus"] or None, row["target"] or None)
            self._choices.add(row)
        self._epochs: list[Epochs] = []
        if self._condition.decoding.adapt:
            self._epochs = [training.calibration_epochs(sessions, self._as_trained, variant)]
            self._adapt(list(feedback["trial"]))

    def _adapt(self, trials: list[float]) -> None:
        """Learn from these trials, taking the selection, never the cue, as their target."""
        stored = self.stage.stored()
        feedback = stored.rows("feedback")
        selections = feedback[feedback["trial"].isin(trials) & (feedback["stimulus"] != "")]
        chosen = selections.set_index("trial")["stimulus"]
        scored = stored.events[stored.events["online_sample"].notna()]
        rows = scored[scored["trial"].isin(chosen.index)]
        rows = rows[rows["trial"].isin(self._on_good_channels(stored, selections))]
        if len(rows):
            labels = np.where(rows["stimulus"] == rows["trial"].map(chosen), "target", "nontarget")
            self._epochs += training.epochs_of(
                stored, rows.assign(trial_type=labels), self._as_trained
            )
            self._model_name = f"{self._model_stem}_after-trial-{chosen.index.max():.0f}"
            self.model = refit(self.model, concatenate(self._epochs))
            if not (path := stored.source / "models" / f"{self._model_name}.json").exists():
                save_model(self.model, path)

    def _on_good_channels(self, stored: Session, feedback: pd.DataFrame) -> list[float]:
        """The trials in which none of the model's channels was marked bad."""
        channels = list(self.model.channels)
        return [
            trial
            for run, trial in zip(feedback["run"], feedback["trial"])
            if without(channels, stored.marked_at(run, trial)) == channels
        ]

    @property
    def text(self) -> str:
        return self.task.written() or ""

    @property
    def finished(self) -> bool:
        return self.task.finished()

    def heading(self) -> str:
        return self.task.heading()

    def prior(self) -> dict[str, float]:
        """The probability of each candidate of the next trial."""
        trigrams = self._trigrams if self.task.spells else None
        return language.candidate_prior(
            trigrams, self.text, self._condition, self.task.candidates()
        )

    def choice(self, selected: str | None) -> str:
        """What the next selection would choose; empty unless it completes a free choice."""
        return self.task.choice(selected) if self.task.free else ""

    def feedback_row(self, trial: Trial, decision: Decision) -> Row:
        condition, selected = self._condition, decision.selected
        sounds, decoded = condition.sounds_of(trial.variant), _decoded(self.task, trial)
        heard = list(decoded.values())[: decision.n_stimuli]
        counts = [heard.count(name) // sounds[name].per_sequence for name in set(decoded.values())]
        codes = [stimulus_code(condition, trial.variant, n, False) for n in decision.ranking[:3]]
        return self.stage.row(
            trial,
            "feedback",
            stimulus=selected,
            azimuth=sounds[selected].azimuth if selected else None,
            sequence=min(counts),
            question=self.task.about(trial),
            answer=self.choice(selected),
            score=decision.confidence,
            ranking=" ".join(map(str, codes)),
            model=self._model_name,
        )

    def accept(self, decision: Decision, trial: Trial | None = None) -> None:
        """Save a logged selection, send it on if it is a free choice, and learn from it."""
        if trial and (choice := self.choice(decision.selected)):
            self._choices.add(self.feedback_row(trial, decision) | self.stage.trial_cells(trial))
            for outlet in [] if trial.target else self.stage.lab.choices:
                outlet.send(choice, self.task.about(trial), decision.confidence)
        self.task.accept(decision.selected, trial.target if trial else None)
        self._save()
        if self._condition.decoding.adapt:
            training.in_background(self.stage.lab, lambda: self._adapt([self.stage.trial]))

    def _save(self) -> None:
        self.stage.lab.post("text", self.task.written())
        path = self.stage.session.source / f"spelled_{self._name}.txt"
        if self.task.written() is not None and (problem := write_if_free(path, self.text + "\n")):
            self.stage.say(f"{problem}. The text is in the event table, and is: {self.text}")
        if self.task.free and (problem := self._choices.save()):
            self.stage.say(f"{problem}. The choices are in the event table.")

    def give_feedback(self, trial: Trial, selected: str | None) -> None:
        stage, lab, began = self.stage, self.stage.lab, self.stage.lab.clock.now()
        feedback = self.task.feedback(trial, selected)
        lab.show(replace(feedback.screen, progress=stage.progress))
        screen_read = [p for p in self.task.heard_with(feedback) if p is not feedback.sound]
        narration.narrate(stage, narration.lay_out(stage, screen_read, stage.trial_cells(trial)))
        row = stage.row(trial, "feedback_sound", stimulus=selected) | stage.trial_cells(trial)
        if isinstance(feedback.sound, Say):
            row |= soundings.about(stage, feedback.sound)
        if isinstance(feedback.sound, Play):
            row["azimuth"] = stage.bank[trial.variant][feedback.sound.name].azimuth
        if feedback.sound and (clip := soundings.clip_of(stage, trial.variant, feedback.sound)):
            stage.log(play(lab, [Sounding(clip, 0.0, row)]))
        lab.wait(max(0.5, began + FEEDBACK_S - lab.clock.now()))


def _decoded(task: SelectionTask, trial: Trial) -> dict[int, str]:
    """The stimuli that the decoder scores, by their place in the trial."""
    wanted = task.condition.decoded_sounds(task.phase, task.variant)
    return {i: s.name for i, s in enumerate(task.stimuli(trial)) if s.name in wanted}


class Listener:
    """Follows one trial, and gives the decoder each onset's place in the EEG."""

    def __init__(self, phase: OnlinePhase, trial: Trial, playback: Playback, first: int):
        stage = phase.stage
        assert stage.lab.eeg and stage.writer.eeg
        self._clock, self._eeg = stage.lab.clock, stage.lab.eeg
        self._playback, self._first = playback, first
        decoded = _decoded(phase.task, trial)
        self._places, names = list(decoded), list(decoded.values())
        streams, seconds = stage.condition.stream_numbers(), trial.seconds(stage.condition)
        self._decoder = TrialDecoder(
            phase.model, stage.writer.eeg, names, phase.prior(), streams, seconds
        )
        self.n_planned = len(phase.task.stimuli(trial))
        self._onsets: list[int] = []
        self._fit: Fit | None = None
        self._fitted = self._shown = -np.inf
        self._lab, self._target, self._rule = stage.lab, trial.target, phase.model.rule.settings

    def _time_of(self, index: int) -> float:
        """Of one of the stimuli that are scored."""
        return self._playback.time_of(self._first + self._places[index])

    def advance(self) -> Decision | None:
        if decision := self._decoder.advance(self._onsets):
            return decision
        now = self._clock.now()
        if now - self._shown > _EVIDENCE_EVERY_S:
            self.show_evidence()
        while len(self._onsets) < len(self._places):
            if (time := self._time_of(len(self._onsets))) > now - _SETTLED_S:
                break
            if not self._fit or now - self._fitted > 2:
                self._fit, self._fitted = self._eeg.timeline.fit(now), now
            self._onsets.append(round(self._fit.samples(np.array([time]))[0]))
        return None

    def show_evidence(self) -> None:
        """For the consoles, if any is open."""
        self._shown = self._clock.now()
        if self._lab.watched:
            needed = self._rule.confidence if self._rule.rule == "bayes" else None
            shares = self._decoder.evidence()
            self._lab.post("evidence", {"shares": shares, "target": self._target, "needed": needed})

    def largest_error(self) -> float:
        """How far, in seconds, the decision's epochs were cut from where the onsets now lie."""
        used = self._onsets[: len(self._decoder.scores)]
        times = np.array([self._time_of(i) for i in range(len(used))])
        return (
            float(np.abs(self._eeg.timeline.samples(times)[0] - used).max()) / self._eeg.source.rate
        )

    def cells(self) -> list[Row]:
        """For each stimulus's row; empty unless the decision rests on it."""
        cells: list[Row] = [{} for _ in range(self.n_planned)]
        for place, sample, score in zip(self._places, self._onsets, self._decoder.scores):
            cells[place] = {"online_sample": sample, "score": float(score)}
        return cells
