"""Take up an unfinished session."""

import contextlib
import difflib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from auditory_bci.conditions import Condition, Rig
from auditory_bci.errors import InputError, StorageError
from auditory_bci.recording.dataset import sessions_of
from auditory_bci.recording.files import move, write_whole
from auditory_bci.recording.session import Session, read_events
from auditory_bci.recording.sounds import plays_alike, sound_file, stored_bank
from auditory_bci.stimuli.bank import Bank, render_bank


def session_to_resume(
    root: Path, participant: str, condition: Condition, seed: int | None, bank: Bank | None = None
) -> Session:
    """The participant's latest session with this condition, or else an account of what differs.

    A `bank` must hold the sounds that it played.
    """
    found = [
        session
        for session in sessions_of(root, participant)
        if (session.source / "session.json").exists()
        and session.info.paradigm == condition.paradigm
    ]
    if not found:
        raise InputError(
            f"{root} has no {condition.paradigm} session of {participant} to resume; "
            "check --out and --participant, or leave out --resume"
        )
    session = max(reversed(found), key=lambda s: (not s.finished, s.condition == condition))
    before, now = (
        list(_flattened(c.model_dump(mode="json"))) for c in (session.condition, condition)
    )
    if before != now:
        lines = difflib.unified_diff(before, now, lineterm="", n=0)
        changes = [line for line in list(lines)[2:] if not line.startswith("@@")]
        raise InputError(
            f"{session.label} was begun with another condition (- then, + now):\n"
            + "\n".join(changes[:40])
            + f"\nResume with {session.source / 'condition.yaml'}, or start a new session."
        )
    if seed not in (None, session.info.seed):
        raise InputError(
            f"{session.label} has the seed {session.info.seed}, not {seed}; leave out --seed"
        )
    if bank:
        _require_same_sounds(session, bank)
    return session


def bank_to_resume(session: Session, rig: Rig) -> Bank:
    """The session's own sounds. On a rig that renders differently, they must come out the same."""
    # A session that was killed in its first moment has no rig yet.
    if (session.source / "run-01_rig.yaml").exists() and plays_alike(session.rig(), rig):
        with contextlib.suppress(InputError):  # lost or damaged, they may still be made again
            return stored_bank(session)
    bank = render_bank(session.condition, rig)
    _require_same_sounds(session, bank)
    return bank


def _require_same_sounds(session: Session, bank: Bank) -> None:
    for variant, sounds in bank.items():
        for name, sound in sounds.items():
            path = session.source / sound_file(session.condition, bank, variant, name)
            stored = (
                soundfile.read(path, always_2d=True)[0] if path.is_file() else sound.clip.samples
            )
            if stored.shape != sound.clip.samples.shape or not np.allclose(
                stored, sound.clip.samples, atol=1e-4
            ):
                raise InputError(
                    f"{name} would not sound as it did in {session.label}; restore its recording "
                    "and the rig's audio settings, or start a new session"
                )


def _flattened(value: object, key: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _flattened(part, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and len(str(value)) > 200:  # such as the rows of a sheet
        yield from _flattened(dict(enumerate(value)), key)
    else:
        yield f" {key}: {value}"


def repair(session: Session) -> None:
    """Move what a crash left half written out of the BIDS folders, into sourcedata/torn."""
    torn = session.source / "torn"
    try:
        stems = [
            path.name.removesuffix("events.tsv") for path in session.folder.glob("*/*_events.tsv")
        ]
        for path in session.folder.glob("*/*"):
            if path.name.startswith(
                (f"{session.label}_task-{session.task}_run-", ".sub-")
            ) and not path.name.startswith(tuple(stems)):
                torn.mkdir(exist_ok=True)
                move(path, torn / path.name)
        for path in session.event_files.values():
            lines = path.read_bytes().splitlines(keepends=True)
            whole = max(read_events(path).index, default=1)
            if rest := b"".join(lines[whole:]).strip(b" \t\r\n\0"):
                write_whole(torn / path.name, rest)
                write_whole(path, b"".join(lines[:whole]))
        for eeg in session.eeg.values():
            with eeg.path.open("r+b") as file:
                file.truncate(eeg.n_times * eeg.frame_bytes)
    except OSError as error:
        raise StorageError(
            f"cannot repair {session.folder} ({error.strerror}); make it writable"
        ) from None
