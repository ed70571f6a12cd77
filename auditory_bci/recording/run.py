"""One run's BIDS files. A session gets a new run each time it is started or resumed."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from auditory_bci import __version__
from auditory_bci.conditions import Condition, Rig
from auditory_bci.errors import FileInUse
from auditory_bci.recording import actions, amending, events
from auditory_bci.recording.actions import Action
from auditory_bci.recording.brainvision import StoredEeg, marker_lines, write_headers
from auditory_bci.recording.files import Appender, write_json, write_whole
from auditory_bci.recording.session import Session, read_events


class RunWriter:
    """EEG may be appended at once; `begin` then adds the sidecars and opens the event table."""

    def __init__(
        self,
        session: Session,
        number: int,
        rig: Rig,
        channels: Sequence[str] = (),
        rate: float = 0,
        condition: Condition | None = None,
    ):
        self._session, self._rig = session, rig
        self._stem = session.run_stem(number, "eeg" if channels else "beh")
        self.number = number
        self.eeg = StoredEeg(self._path("eeg.eeg"), tuple(channels), rate) if channels else None
        self.columns = [*events.COLUMNS, *map(events.delay_column, range(len(rig.wired_triggers)))]
        self.columns += _sheet_columns(condition or session.condition)
        self._files: dict[Path, Appender] = {}
        self._n_markers = self.n_rows = 0
        self._bad = dict.fromkeys(rig.eeg.bad, "marked by the experimenter")

    def _path(self, ending: str) -> Path:
        return self._stem.with_name(f"{self._stem.name}_{ending}")

    def _source(self, ending: str) -> Path:
        return self._session.source / f"run-{self.number:02d}_{ending}"

    def _append(self, path: Path, content: bytes) -> None:
        if path not in self._files:
            self._files[path] = Appender(path)
        self._files[path].append(content)

    def append(self, samples: np.ndarray, stamps: np.ndarray | None = None) -> None:
        assert self.eeg
        self._append(self.eeg.path, samples.astype("<f4").tobytes())
        if stamps is not None:
            self._append(self._source("timestamps.f64"), stamps.astype("<f8").tobytes())

    def append_arrivals(self, arrivals: np.ndarray) -> None:
        self._append(self._source("arrivals.f64"), arrivals.astype("<f8").tobytes())

    def note(self, name: str, content: Mapping[str, object]) -> None:
        """What `Session.note` reads. The session goes on without it, if a program holds it."""
        with contextlib.suppress(FileInUse):
            write_json(self._source(f"{name}.json"), content)

    def add_action(self, action: Action) -> None:
        """It reaches the disk with the next rows; a killed program does not lose it."""
        if (path := self._session.source / actions.FILE) not in self._files:
            amending.upgrade(self._session)
        self._append(path, action.line())

    def mark_channels(self, bad: Mapping[str, str], patience: float | None = 0.2) -> None:
        """Write channels.tsv, with a description of each bad channel. Raises FileInUse."""
        self._bad = dict(bad)
        if self.eeg:
            table = amending.channel_table(self.eeg.channels, bad)
            write_whole(self._path("channels.tsv"), table, patience)

    def withdraw(self, trials: Collection[int]) -> None:
        """Give these trials of the run the status `repeated`. Raises FileInUse."""
        if (table := self._path("events.tsv")) in self._files:
            self._files.pop(table).close()
        amending.withdraw(self._session, table, trials, patience=0.2)

    def move_events(self, seconds: float) -> None:
        """Shift every row so far within the EEG. The table as it was goes to sourcedata."""
        assert self.eeg
        table, markers = self._path("events.tsv"), self._path("eeg.vmrk")
        rows = read_events(table)
        kept = f"run-{self.number:02d}_events_{len(rows)}-rows.tsv"
        write_whole(self._session.source / "replaced" / kept, table.read_bytes())
        for path in {table, markers} & set(self._files):
            self._files.pop(path).close()
        onsets, self._n_markers = (rows["onset"] + seconds).clip(lower=0), 0
        moved = rows.assign(onset=onsets, sample=(onsets * self.eeg.rate).round())
        self.begin(moved.to_dict("records"))

    def begin(self, rows: Sequence[events.Row] = ()) -> None:
        """The event table comes last: a run exists once it does."""
        info = self._session.info
        if self.eeg:
            write_headers(self.eeg)
            kinds = list(map(amending.channel_type, self.eeg.channels))
            self.mark_channels(self._bad, patience=None)
            sidecar = {
                "TaskName": self._session.task,
                "TaskDescription": ("SIMULATED. " if info.simulated else "")
                + (self._session.condition.description or info.condition),
                "SamplingFrequency": self.eeg.rate,
                "EEGReference": self._rig.eeg.reference,
                "PowerLineFrequency": self._rig.eeg.mains_hz,
                "SoftwareFilters": "n/a",
                "SoftwareVersions": f"auditory-bci {__version__}",
                "RecordingType": "continuous",
                "EEGChannelCount": kinds.count("EEG"),
                "EOGChannelCount": kinds.count("EOG"),
                "Simulated": info.simulated,
            }
            write_json(self._path("eeg.json"), sidecar)
        extras = {"TaskName": self._session.task, "Simulated": info.simulated}
        extras |= {
            "StimulusPresentation": {"SoftwareName": "auditory-bci", "SoftwareVersion": __version__}
        }
        write_json(self._path("events.json"), events.sidecar(self.columns) | extras)
        self._mark(rows)
        header = "\t".join(self.columns) + "\n"
        write_whole(self._path("events.tsv"), header + events.as_lines(rows, self.columns))

    def log(self, rows: Sequence[events.Row]) -> None:
        """The EEG that the rows point to reaches the disk before they do."""
        for file in list(self._files.values()):
            file.sync()
        self._append(self._path("events.tsv"), events.as_lines(rows, self.columns).encode())
        self._files[self._path("events.tsv")].sync()
        self.n_rows += len(rows)
        self._mark(rows)

    def _mark(self, rows: Sequence[events.Row]) -> None:
        if self.eeg and rows:
            n_times = self.eeg.n_times
            markers = [
                (int(r["sample"]), int(r["value"])) for r in rows if 0 <= r["sample"] < n_times
            ]
            self._append(
                self._path("eeg.vmrk"), marker_lines(markers, self._n_markers + 1).encode()
            )
            self._n_markers += len(markers)

    def close(self) -> None:
        for file in self._files.values():
            file.close()


def _sheet_columns(condition: Condition) -> list[str]:
    """Each once, in the spelling of the first sheet that has it."""
    names: dict[str, str] = {}
    for phase in condition.active_phases().values():
        for trial in phase.listed_trials[-1:]:
            for name, _ in trial.cells:
                column = events.sheet_column(name)
                names.setdefault(column.lower(), column)
    return list(names.values())
