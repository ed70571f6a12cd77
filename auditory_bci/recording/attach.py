"""Join an amplifier's own file to a session that was run with `eeg: none`."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from auditory_bci.errors import InputError
from auditory_bci.recording.codes import SOUNDING
from auditory_bci.recording.dataset import require_space, reserved
from auditory_bci.recording.files import storing, write_json
from auditory_bci.recording.formats import Recording, marker_code, read_recording
from auditory_bci.recording.matching import Match, match_triggers
from auditory_bci.recording.run import RunWriter
from auditory_bci.recording.session import Session, find_sessions

LEAST_SHARE = {True: 0.7, False: 0.9}  # with codes, and by times alone
LEAST_OVERLAP = 0.2
MARGIN_S = 30


@dataclass(frozen=True)
class Attached:
    session: str
    run: int
    file: str
    by_codes: bool
    sent: int
    matched: int
    outside_recording: int
    spurious: int
    drift_ppm: float
    residual_rms_ms: float
    residual_max_ms: float


def attach(data: Path, file: Path, pulse_channel: str | None = None) -> list[Attached]:
    """Copy the EEG into each run that the file's triggers match. The beh tables stay."""
    waiting = list(_runs_without_eeg(data))
    if not waiting:
        raise InputError(
            f"{data} has no run that lacks EEG; give the data folder of an `eeg: none` session"
        )
    recording = read_recording(file, pulse_channel)
    times, codes = _triggers(recording)
    by_codes = len(set(codes)) > 1
    fitting, closest = [], 0.0
    for session, run, rows in waiting:
        sent = rows[rows["trial_type"].isin(SOUNDING)]
        delay = sent["trigger_delay"].fillna(0) if "trigger_delay" in sent and by_codes else 0
        sent_codes = sent["value"].to_numpy() if by_codes else np.full(len(sent), codes[0])
        sent_times = (sent["time"] + delay).to_numpy(float)
        match = match_triggers(
            sent_times, sent_codes, times, codes, recording.n_times / recording.rate
        )
        if match and len(match.sent) >= LEAST_OVERLAP * min(len(sent), len(times)):
            closest = max(closest, match.share)
            if (
                match.share >= LEAST_SHARE[by_codes]
                and match.residuals.std() < 0.003 + 0.5 / recording.rate
            ):
                fitting.append((session, run, rows, match, len(sent)))
    if not fitting:
        raise InputError(
            f"{file} does not belong to any run without EEG in {data}: of its {len(times)} "
            "triggers, "
            f"at best {closest:.0%} agree in code and time. Check that it is this "
            "participant's file, "
            "recorded without a pause"
        )
    if len(labels := sorted({session.label for session, *_ in fitting})) > 1:
        raise InputError(
            f"{file} fits {' and '.join(labels)}; give the folder of the right session"
        )
    reports = []
    for session, run, rows, match, n_sent in fitting:
        residuals = np.abs(match.residuals) * 1000
        report = Attached(
            *(session.label, run, file.name, by_codes, n_sent, len(match.sent)),
            *(n_sent - match.n_expected, match.n_found - len(match.sent), match.drift_ppm),
            *(float(np.sqrt(np.mean(residuals**2))), float(residuals.max())),
        )
        with reserved(session.root, session.info.participant):
            write_json(session.source / f"run-{run:02d}_attached.json", asdict(report))
            _write(session, run, rows, match, recording)
        reports.append(report)
    return reports


def _runs_without_eeg(data: Path) -> Iterator[tuple[Session, int, pd.DataFrame]]:
    for session in find_sessions(data):
        for run, path in session.event_files.items():
            if path.parent.name == "beh":
                yield session, run, session.events[session.events["run"] == run]


def _triggers(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    coded = [(s, 1 if label == "pulse" else marker_code(label)) for s, label in recording.markers]
    pairs = sorted({(s / recording.rate, code & 0xFF) for s, code in coded if code})
    if not pairs:
        labels = ", ".join(sorted({label for _, label in recording.markers})[:10]) or "none"
        raise InputError(
            f"the file has no trigger codes (its markers: {labels}); if the pulses went to an "
            "analogue input, name it with --pulse-channel"
        )
    times, codes = np.array(pairs).T
    return times, codes


def _write(
    session: Session, run: int, rows: pd.DataFrame, match: Match, recording: Recording
) -> None:
    rate = recording.rate
    positions = match.to_recording(rows["time"].to_numpy(float)) * rate
    first = max(0, int(positions.min() - MARGIN_S * rate))
    last = min(recording.n_times, int(positions.max() + MARGIN_S * rate))
    require_space(session.root, 1.1 * (last - first) * len(recording.channels) * 4)
    writer = RunWriter(session, run, session.rig(run), recording.channels, rate)
    assert writer.eeg
    with storing(writer.eeg.path):
        writer.eeg.path.unlink(missing_ok=True)  # left by an attach that was cut short
    try:
        for start in range(first, last, 100_000):
            writer.append(recording.read(start, min(start + 100_000, last)))
        moved = rows.assign(onset=(positions - first) / rate, sample=np.round(positions - first))
        writer.begin(moved.to_dict("records"))
    finally:
        writer.close()
