"""Run a session: check everything that can be checked, open the devices, then go."""

import contextlib
import secrets
from collections.abc import Callable
from pathlib import Path

from auditory_bci.classifiers.features import WARM_UP_S
from auditory_bci.classifiers.language import load_trigrams
from auditory_bci.conditions import Condition, Rig
from auditory_bci.conditions.checks import check_eeg
from auditory_bci.errors import DeviceError, InputError
from auditory_bci.hardware.display import Screen
from auditory_bci.hardware.lab import Lab, open_lab
from auditory_bci.paradigms import plan
from auditory_bci.paradigms.engine import prompts, rehearsal, soundings, streams, training
from auditory_bci.paradigms.engine.runner import Runner
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.recording import dataset, plugin_record, resuming
from auditory_bci.recording.codes import code_meanings
from auditory_bci.recording.files import write_json, write_whole
from auditory_bci.recording.run import RunWriter
from auditory_bci.recording.session import Session
from auditory_bci.stimuli.bank import render_bank
from auditory_bci.stimuli.identity import require_distinct

_SLACK = 1.5  # for rests and repeats
_BESIDES_EEG_BYTES = 30e6


def run_session(
    condition: Condition,
    rig: Rig,
    participant: str,
    out: Path,
    *,
    seed: int | None = None,
    max_trials: int | None = None,
    resume: bool = False,
    condition_name: str = "custom",
    say: Callable[[str], None] = print,
    on_start: Callable[[Callable[[], str]], None] = lambda status: None,
) -> Session:
    """Record one session, or go on with one, and return it as stored.

    `say` gets the lines for the experimenter. `on_start` is called once there is a session to
    resume, with a function that gives the status line.
    """
    participant = dataset.participant_label(participant)
    if not resume:
        bank = render_bank(condition, rig)
        require_distinct(condition, bank)
    if condition.stopping.prior_text:
        load_trigrams(condition.language, condition.stopping.prior_text)
    with contextlib.ExitStack() as stack:
        stack.enter_context(dataset.reserved(out, participant))
        session = None
        if resume:
            session = resuming.session_to_resume(out, participant, condition, seed)
            if session.finished:
                say(f"{session.label} is complete; there is nothing to resume.")
                return session
            bank = resuming.bank_to_resume(session, rig)
            resuming.repair(session)
            seed, order = session.info.seed, session.info.participant_number
            number, run = session.number, max(session.event_files, default=0) + 1
        else:
            seed = secrets.randbits(31) if seed is None else seed
            order = dataset.participant_number(out, participant)
            number, run = dataset.next_session_number(out, participant), 1
        steps = plan(condition, seed, order)
        marks = rehearsal.marks(steps)
        if session:
            plugin_record.require_same_plan(session, marks)
        rehearsal.rehearse_tasks(condition, steps, bank, rig)

        devices = streams.with_own_stream(rig, session, say) if session else rig
        free = any(phase.rules.free for phase in condition.active_phases().values())
        codes = code_meanings(condition)
        lab = stack.enter_context(open_lab(devices, (seed, number, run), codes, choices=free))
        earlier = [s for s in dataset.sessions_of(out, participant) if s.number < number]
        if lab.eeg and (model := _session_to_match(condition, session, earlier, lab.simulated)):
            same_channels = model is session or not condition.decoding.channels
            for line in streams.record_like(lab.eeg.source, model, same_channels):
                say(line)
        channels, rate = (lab.eeg.source.channels, lab.eeg.source.rate) if lab.eeg else ([], 0.0)
        stream = streams.check_source(lab.eeg.source, rig) if lab.eeg else {}
        _check_lab(lab, condition, session)
        if condition.decoding.earlier_sessions and not resume:
            bank = training.as_calibrated(bank, earlier, condition, rig, lab.simulated)
        for line in training.require_earlier_sessions(earlier, condition, participant, lab, bank):
            say(line)
        lab.audio.ceiling = soundings.ceiling(bank, condition, rig)
        done = int(max(session.events["step"], default=0)) if session else 0
        n_times = _SLACK * rate * sum(step.seconds(condition) for step in steps[done:])
        dataset.require_space(out, n_times * (4 * len(channels) + 16) + _BESIDES_EEG_BYTES)

        session = session or dataset.create_session(
            out, participant, condition, condition_name, seed, lab.simulated, bank, rig
        )
        plugin_record.store_plugins(session, run, marks)
        dataset.enrol(out, participant, say)
        write_whole(session.source / f"run-{run:02d}_rig.yaml", dataset.as_yaml(rig))
        writer = stack.enter_context(
            contextlib.closing(RunWriter(session, run, rig, channels, rate))
        )
        stage = Stage(condition, bank, lab, session, writer, say, lab.clock.now(), stream=stream)
        runner = Runner(stage, steps)
        warning = " (SIMULATED)" if session.info.simulated else ""
        say(f"{session.label}, run {run}, seed {seed}{warning}")
        on_start(runner.status)
        if lab.eeg:
            stack.callback(lab.eeg.close)  # before the files close
        _begin(stage)
        if runner.run(max_trials):
            write_json(session.source / "finished.json", {"runs": run})
            dataset.enrol(out, participant, say)
            lab.show(Screen("That was all. Thank you!", progress=1.0))
            lab.wait(1.5)
    return Session(session.source)


def _session_to_match(
    condition: Condition, resumed: Session | None, earlier: list[Session], simulated: bool
) -> Session | None:
    """The one whose EEG today's will be joined with."""
    if resumed and resumed.eeg:
        return resumed
    if not condition.decoding.earlier_sessions:
        return None
    trained_on = [
        session
        for variant in training.online_variants(condition)
        for session in training.earlier_sessions(earlier, condition, variant, simulated)
    ]
    return trained_on[-1] if trained_on else None


def _check_lab(lab: Lab, condition: Condition, resumed: Session | None) -> None:
    if resumed and resumed.info.simulated != lab.simulated:
        raise InputError(
            f"{resumed.label} cannot mix real and simulated data; resume it on its own rig"
        )
    if not lab.eeg:
        return
    problems = check_eeg(condition.decoding, lab.eeg.source.channels, lab.eeg.source.rate)
    if lines := [f"{'.'.join(map(str, keys))}: {text}" for keys, text in problems]:
        raise InputError("\n".join(lines))
    if training.online_variants(condition):
        rehearsal.rehearse_classifier(condition, lab.eeg.source.channels, lab.eeg.source.rate)
    for eeg in resumed.eeg.values() if resumed else []:
        training.require_same_eeg("this session", eeg.channels, eeg.rate, lab)


def _begin(stage: Stage) -> None:
    """Start recording, and look at the signal before any sound plays."""
    lab = stage.lab
    for warning in lab.warnings():
        stage.say(f"Warning: {warning}.")
    if lab.eeg:
        lab.show(Screen("Please sit still for a moment."))
        for line in streams.channel_lines(lab.eeg.source):
            stage.say(line)
        if stage.stream:
            stage.writer.note("stream", stage.stream)
        lab.eeg.start(stage.writer, stage.writer.append_arrivals)
        while lab.eeg.count < lab.eeg.source.rate / 4:
            if lab.clock.now() > stage.began + 10:
                raise DeviceError(
                    "no EEG arrived within 10 s; check that the amplifier is on and streaming"
                )
            lab.tick()
    stage.writer.begin()
    lab.wait(WARM_UP_S if lab.eeg else 1)
    if lab.eeg and lab.eeg.verdict.watching and not lab.eeg.source.simulated:
        stage.say("Checking the EEG's timestamps, for up to 40 s.")
        while lab.eeg.verdict.watching and not lab.eeg.problem(lab.clock.now() - 1):
            lab.wait(0.25)
    stage.follow_verdict()
    state = stage.signal_state()
    start = {"clock": stage.began, "signal": state, "warnings": lab.warnings()}
    stage.writer.note("start", start | {"sound_device": getattr(lab.audio, "device", None)})
    stage.say(f"Signal: {state}.")
    if lab.eeg and state != "good":
        prompts.message(stage, f"For the experimenter: the signal check found\n\n{state}")
