"""An online phase: its model, its decisions and its feedback."""

import numpy as np

from auditory_bci.classifiers import language, spelling
from auditory_bci.classifiers.features import Epochs, concatenate
from auditory_bci.classifiers.forecast import advice
from auditory_bci.classifiers.model import load_model, refit, save_model
from auditory_bci.classifiers.online import TrialDecoder
from auditory_bci.classifiers.stopping import Decision
from auditory_bci.hardware.display import Screen
from auditory_bci.hardware.timeline import Fit
from auditory_bci.paradigms.engine import soundings, training
from auditory_bci.paradigms.engine.playback import Playback, Sounding, play
from auditory_bci.paradigms.engine.prompts import shown
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import FEEDBACK_S, Train, Trial
from auditory_bci.recording.codes import stimulus_code
from auditory_bci.recording.dataset import sessions_of
from auditory_bci.recording.events import Row
from auditory_bci.recording.files import slug, write_if_free

_SETTLED_S = 0.3  # by then the audio clock has been read on both sides of an onset


class OnlinePhase:
    """Everything in it is rebuilt from the data folder when a session is resumed."""

    def __init__(self, stage: Stage, step: Train):
        self.stage, self._step, self._condition = stage, step, stage.condition
        self._phase = phase = stage.condition.phases[step.phase]
        self._candidates = stage.condition.candidates_of(phase, step.variant)
        self._spelling = phase.task != "select"
        self._name = f"step-{stage.step:04d}_{slug(step.variant)}"
        self._trigrams = language.session_trigrams(stage.condition, stage.session.source)
        stage.lab.show(
            Screen("One moment, please: the computer is learning.", progress=stage.progress)
        )
        training.in_background(stage.lab, self._prepare)
        stage.say(
            advice(
                self.model.forecast,
                self.model.rule.evidence,
                len(self._candidates),
                phase.sequences,
            )
        )
        self._save_text()

    def _prepare(self) -> None:
        stored, variant = self.stage.stored(), self._step.variant
        assert self.stage.writer.eeg
        sessions = [stored]
        if self._condition.decoding.earlier_sessions:
            own = sessions_of(stored.root, stored.info.participant)
            sessions = [session for session in own if session.number <= stored.number]
        sessions = training.earlier_sessions(
            sessions, self._condition, variant, stored.info.simulated
        )
        today = self._condition, variant, self.stage.bank, self.stage.lab.rig
        sessions = [
            s for s in sessions if s.number == stored.number or not training.unlike_today(s, *today)
        ]
        self._model_name = f"{self._name}_calibrated"
        path = stored.source / "models" / f"{self._model_name}.json"
        if not path.exists():
            save_model(
                training.model_for(sessions, self._condition, variant, self.stage.writer.eeg.rate),
                path,
            )
        self.model = load_model(path)
        feedback = stored.rows("feedback", phases=[self._step.phase], variant=variant)
        self._selections: list[str | None] = [name or None for name in feedback["stimulus"]]
        self._epochs: list[Epochs] = []
        if self._condition.decoding.adapt:
            self._epochs = [training.calibration_epochs(sessions, self._condition, variant)]
            self._adapt(list(feedback["trial"]))

    def _adapt(self, trials: list[float]) -> None:
        """Learn from these trials, taking the selection, never the cue, as their target."""
        stored = self.stage.stored()
        feedback = stored.rows("feedback")
        chosen = feedback[feedback["trial"].isin(trials) & (feedback["stimulus"] != "")].set_index(
            "trial"
        )["stimulus"]
        rows = stored.events[
            stored.events["trial"].isin(chosen.index) & stored.events["online_sample"].notna()
        ]
        if len(rows):
            labels = np.where(rows["stimulus"] == rows["trial"].map(chosen), "target", "nontarget")
            self._epochs += training.epochs_of(
                stored, rows.assign(trial_type=labels), self._condition
            )
            self._model_name = f"{self._name}_after-trial-{chosen.index.max():.0f}"
            self.model = refit(self.model, concatenate(self._epochs))
            if not (path := stored.source / "models" / f"{self._model_name}.json").exists():
                save_model(self.model, path)

    @property
    def text(self) -> str:
        return spelling.written(self._selections, self._condition, self._phase.task == "spell")

    @property
    def finished(self) -> bool:
        return self._phase.task == "spell" and self.text.endswith(spelling.END)

    def heading(self) -> str:
        goal = f"{self._phase.text.upper()}\n" * (self._phase.task == "copy_spell")
        return f"{goal}{self.text[-70:]}_" if self._spelling else ""

    def intention(self) -> str | None:
        """What the simulated participant goes for in free spelling."""
        if not self.stage.lab.hands:
            return None
        if (character := self.stage.lab.hands.next_character(self.text)) is not None:
            return self._condition.characters().get(character)
        return next((item for item, do in self._condition.commands.items() if do == "delete"), None)

    def prior(self) -> dict[str, float]:
        trigrams = self._trigrams if self._spelling else None
        return language.candidate_prior(trigrams, self.text, self._condition, self._candidates)

    def feedback_row(self, trial: Trial, decision: Decision) -> Row:
        heard = [stimulus.name for stimulus in trial.stimuli(self._condition)[: decision.n_stimuli]]
        sounds = self._condition.sounds_of(trial.variant)
        codes = [
            stimulus_code(self._condition, trial.variant, name, False)
            for name in decision.ranking[:3]
        ]
        return self.stage.row(
            trial,
            "feedback",
            stimulus=decision.selected,
            azimuth=sounds[decision.selected].azimuth if decision.selected else None,
            sequence=min(heard.count(name) // sound.per_sequence for name, sound in sounds.items()),
            score=decision.confidence,
            ranking=" ".join(map(str, codes)),
            model=self._model_name,
        )

    def accept(self, decision: Decision) -> None:
        self._selections.append(decision.selected)
        self._save_text()
        if self._condition.decoding.adapt:
            training.in_background(self.stage.lab, lambda: self._adapt([self.stage.trial]))

    def _save_text(self) -> None:
        path = self.stage.session.source / f"spelled_{self._name}.txt"
        if self._spelling and (problem := write_if_free(path, self.text + "\n")):
            self.stage.say(f"{problem}. The text is in the event table, and is: {self.text}")

    def give_feedback(self, trial: Trial, selected: str | None) -> None:
        stage, lab, began = self.stage, self.stage.lab, self.stage.lab.clock.now()
        words = ("You chose", shown(selected)) if selected else ("No selection", "")
        lab.show(Screen(*words, self.heading(), progress=stage.progress))
        row = stage.row(
            trial,
            "feedback_sound",
            stimulus=selected,
            trial=stage.trial,
            block=trial.block,
            target=trial.target,
        )
        if selected and self._phase.task != "spell":
            sound = stage.bank[trial.variant][selected]
            stage.log(play(lab, [Sounding(sound.clip, 0.0, row | {"azimuth": sound.azimuth})]))
        elif clip := soundings.spoken(
            stage, spelling.to_say(selected, self.text, self._condition, trial.variant)
        ):
            stage.log(play(lab, [Sounding(clip, 0.0, row)]))
        lab.wait(max(0.5, began + FEEDBACK_S - lab.clock.now()))


class Listener:
    """Follows one trial, and hands the decoder each onset's place in the EEG."""

    def __init__(self, phase: OnlinePhase, trial: Trial, playback: Playback, first: int):
        stage = phase.stage
        assert stage.lab.eeg and stage.writer.eeg
        self._clock, self._eeg = stage.lab.clock, stage.lab.eeg
        self._playback, self._first = playback, first
        names = [stimulus.name for stimulus in trial.stimuli(stage.condition)]
        streams, seconds = stage.condition.stream_numbers(), trial.seconds(stage.condition)
        self._decoder = TrialDecoder(
            phase.model, stage.writer.eeg, names, phase.prior(), streams, seconds
        )
        self.n_planned = len(names)
        self._onsets: list[int] = []
        self._fit: Fit | None = None
        self._fitted = -np.inf

    def advance(self) -> Decision | None:
        if decision := self._decoder.advance(self._onsets):
            return decision
        now = self._clock.now()
        while len(self._onsets) < self.n_planned:
            if (time := self._playback.time_of(self._first + len(self._onsets))) > now - _SETTLED_S:
                break
            if not self._fit or now - self._fitted > 2:
                self._fit, self._fitted = self._eeg.timeline.fit(now), now
            self._onsets.append(round(self._fit.samples(np.array([time]))[0]))
        return None

    def largest_error(self) -> float:
        """How far, in seconds, the decision's epochs were cut from where the onsets now lie."""
        used = self._onsets[: len(self._decoder.scores)]
        times = np.array([self._playback.time_of(self._first + i) for i in range(len(used))])
        return (
            float(np.abs(self._eeg.timeline.samples(times)[0] - used).max()) / self._eeg.source.rate
        )

    def cells(self) -> list[Row]:
        """For the rows of the stimuli that the decision rests on."""
        return [
            {"online_sample": s, "score": float(x)}
            for s, x in zip(self._onsets, self._decoder.scores)
        ]
