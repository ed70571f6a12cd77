"""What is played in a trial and after it."""

from dataclasses import replace

import numpy as np

from auditory_bci.conditions import Condition, Rig
from auditory_bci.hardware.simulated.brain import Heard
from auditory_bci.paradigms.engine.playback import Sounding
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import Trial
from auditory_bci.recording.codes import stimulus_code
from auditory_bci.stimuli import speech
from auditory_bci.stimuli.bank import Bank, checked_peaks, level_dbfs
from auditory_bci.stimuli.shaping import ramped
from auditory_bci.stimuli.space import Clip, place

_SPEECH_CREST_DB = 20.0


def cue(stage: Stage, trial: Trial) -> list[Sounding]:
    """The target, repeated at the SOA, as one event. Empty where there is no cue."""
    phase = stage.condition.phases[trial.phase]
    if not phase.cue or not trial.target or phase.task == "localise":
        return []
    sound, soa = stage.bank[trial.variant][trial.target], stage.condition.soa_of(trial.variant)
    clip, step = sound.clip, round(soa * stage.lab.rig.audio.sample_rate)
    extra = (max(1, round(phase.cue_ms / 1000 / soa)) - 1) * step
    samples = np.zeros((extra + len(clip.samples), len(clip.channels)), np.float32)
    for start in range(0, extra + 1, step):
        samples[start : start + len(clip.samples)] += clip.samples
    row = stage.row(trial, "cue", stimulus=trial.target, azimuth=sound.azimuth)
    return [Sounding(replace(clip, samples=samples, length=clip.length + extra), 0.0, row)]


def stimuli(stage: Stage, trial: Trial, attended: str | None, start: float) -> list[Sounding]:
    """`attended` is what the simulated participant listens for; nothing else sees it."""
    condition, sounds = stage.condition, stage.bank[trial.variant]
    planned, task = trial.stimuli(condition), condition.phases[trial.phase].task
    fixed, reach = condition.order_of(trial.variant) == "fixed", len(condition.streams) or 1
    codes = {
        name: stimulus_code(condition, trial.variant, name, name == trial.target) for name in sounds
    }
    result = []
    for i, stimulus in enumerate(planned):
        name, sound = stimulus.name, sounds[stimulus.name]
        kind = "target" if name == trial.target else "nontarget"
        kind = {"localise": "localisation", "spell": "stimulus"}.get(task, kind)
        row = stage.row(
            trial,
            kind,
            stimulus=name,
            azimuth=sound.azimuth,
            sequence=stimulus.sequence,
            value=codes[name],
        )
        beside = any(
            planned[j].name == attended for j in (i - reach, i + reach) if 0 <= j < len(planned)
        )
        heard = Heard(0.0, sound.azimuth, name == attended, fixed and beside, fixed)
        result.append(Sounding(sound.clip, start + stimulus.onset, row, heard))
    return result


def spoken(stage: Stage, text: str) -> Clip | None:
    """Speech from as near the front as the rig has, never above the stimuli's level."""
    audio = stage.lab.rig.audio
    mono = ramped(speech.sentence(text, stage.condition.language, audio.sample_rate), 100)
    if not mono.any():
        return None
    front, level, peak = _speech_place(stage.condition, stage.lab.rig)
    clip = place(mono, front, audio, level, headphones="level_and_time")
    excess = max(1.0, float(np.abs(clip.samples).max()) / peak)
    return replace(clip, samples=clip.samples / excess)


def _speech_place(condition: Condition, rig: Rig) -> tuple[float, float, float]:
    """The azimuth of speech, its level in dBFS and its highest peak."""
    front = min(rig.audio.layout, key=abs, default=0.0)
    sounds = [s for v in condition.active_variants() for s in condition.sounds_of(v).values()]
    level = level_dbfs(condition, rig) + min(0.0, max(sound.gain_db for sound in sounds))
    speaker_db = rig.audio.layout[front].gain_db if rig.audio.layout else 0.0
    return front, level, min(1.0, 10 ** ((level + speaker_db + _SPEECH_CREST_DB) / 20))


def ceiling(bank: Bank, condition: Condition, rig: Rig) -> np.ndarray:
    """The highest peak that a session may send to each output, (n_outputs,), of full scale."""
    peaks = checked_peaks(bank, condition, rig)
    if any(phase.online for phase in condition.active_phases().values()):
        front, _, peak = _speech_place(condition, rig)
        outputs = [rig.audio.layout[front].channel - 1] if rig.audio.layout else [0, 1]
        peaks[outputs] = np.maximum(peaks[outputs], peak)
    for trigger in rig.pulse_channels:
        output = (trigger.channel or 1) - 1
        peaks[output] = max(peaks[output], trigger.amplitude)
    return peaks
