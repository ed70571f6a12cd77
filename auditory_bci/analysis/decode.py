"""Cross-validate a classifier on any recording that has target and non-target events."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from auditory_bci.classifiers.base import auc, folds
from auditory_bci.classifiers.decoder import ESTIMATORS, fit_decoder
from auditory_bci.classifiers.epoching import cut_epochs
from auditory_bci.classifiers.features import Epochs, concatenate
from auditory_bci.classifiers.selection import accuracy_by_sequences, scored_trials
from auditory_bci.conditions import load_condition
from auditory_bci.conditions.decoding import Decoding
from auditory_bci.conditions.text import suggest
from auditory_bci.errors import InputError
from auditory_bci.recording import tables
from auditory_bci.recording.formats import Recording, marker_code, read_recording

GUARD_S = 1.0  # training epochs this near a test epoch share samples with it
_PIECE_S = 300
_FILES_APART_S = 1e7
_PAPERS = {
    "swlda": ("natural_oddball", "offline"),
    "fda": ("soa_sweep", "soa500"),
    "naive_bayes": ("front_rear", "white"),
    "blda": ("tone_patterns", "hlm"),
    "standard": ("charstreamer", "c"),
    "sequential": ("charstreamer", "c"),
}


@dataclass(frozen=True)
class Labelled:
    """Epochs from one or more files, with their fold and their time on one axis."""

    epochs: Epochs
    fold: np.ndarray
    time: np.ndarray
    folds_by: str
    has_trials: bool
    n_dropped: int

    def splits(self, guard: float = GUARD_S) -> list[tuple[np.ndarray, np.ndarray]]:
        """Training and test masks."""
        splits = []
        for name in dict.fromkeys(self.fold):
            held = np.sort(self.time[self.fold == name])
            near = np.searchsorted(held, self.time - guard, "right") < np.searchsorted(
                held, self.time + guard
            )
            splits.append((~near, self.fold == name))
        return splits


def settings_for(classifier: str) -> Decoding:
    """A paper's classifier comes with that paper's preprocessing, on all channels."""
    if classifier not in ESTIMATORS:
        raise InputError(f"no classifier {classifier!r}; {suggest(classifier, ESTIMATORS)}")
    base = load_condition(*_PAPERS[classifier]).decoding if classifier in _PAPERS else Decoding()
    return base.model_copy(update={"classifier": classifier, "channels": None}).effective()


def decode(
    files: Sequence[Path],
    classifier: str = "best",
    fold_column: str | None = None,
    target: Sequence[str] = (),
    nontarget: Sequence[str] = (),
    channels: Sequence[str] = (),
) -> dict[str, Any]:
    """The mean AUC over folds and, where there are trials, the accuracy after each sequence."""
    decoding = settings_for(classifier.lower()).model_copy(
        update={"channels": list(channels) or None}
    )
    data = read_labelled(files, decoding, fold_column, target, nontarget)
    epochs, y = data.epochs, data.epochs.is_target
    scores, areas = np.zeros(len(y)), []
    for train, test in data.splits(max(GUARD_S, np.ptp(decoding.epoch_ms) / 1000)):
        if len(set(y[train])) < 2:
            raise InputError(
                f"leaving out a fold (by {data.folds_by}) leaves only one class, or nothing, "
                "to train "
                f"on, of {y.sum()} targets and {(~y).sum()} non-targets; choose other --folds, or "
                "add data"
            )
        scores[test] = fit_decoder(decoding, epochs[train]).score(epochs[test])
        areas += [auc(y[test], scores[test])] if len(set(y[test])) == 2 else []
    if not areas:
        raise InputError(f"no fold (by {data.folds_by}) holds both classes; choose other --folds")
    result = {
        "classifier": decoding.classifier,
        "auc": float(np.mean(areas)),
        "auc_by_fold": areas,
        "folds": data.folds_by,
        "targets": int(y.sum()),
        "nontargets": int((~y).sum()),
        "without_eeg": data.n_dropped,
        "channels": list(epochs.channels),
    }
    if (
        data.has_trials
        and (trials := scored_trials(epochs, scores))
        and len({t.target for t in trials}) > 1
    ):
        chance = float(np.mean([1 / len(set(trial.stimuli)) for trial in trials]))
        result |= {
            "trials": len(trials),
            "accuracy": accuracy_by_sequences(trials),
            "chance": chance,
        }
    return result


def read_labelled(
    files: Sequence[Path],
    decoding: Decoding,
    fold_column: str | None = None,
    target: Sequence[str] = (),
    nontarget: Sequence[str] = (),
) -> Labelled:
    parts, kept_rows, n_events, seen = [], [], 0, set()
    for number, path in enumerate(files):
        recording = read_recording(path)
        if (mark := recording.read(0, 2000).tobytes()) in seen:
            raise InputError(
                f"{path} holds the same EEG as an earlier file; give each recording once"
            )
        seen.add(mark)
        events = _events(path, recording, fold_column, target, nontarget).assign(file=number)
        n_events += len(events)
        streams = {
            name: i
            for i, (_, own) in enumerate(events.groupby("azimuth"))
            for name in own["stimulus"]
        }
        for _, piece in events.groupby(events["sample"] // (_PIECE_S * recording.rate)):
            epochs, kept = cut_epochs(recording, piece.assign(trial=0), decoding, streams)
            parts.append(epochs)
            kept_rows.append(
                piece[kept].assign(
                    time=piece["sample"][kept] / recording.rate + number * _FILES_APART_S
                )
            )
        if parts[-1].channels != parts[0].channels:
            raise InputError(
                f"{path} has the channels {', '.join(parts[-1].channels)}, but {files[0]} has "
                f"{', '.join(parts[0].channels)}; decode them apart, or pick with --channel"
            )
    rows = pd.concat(kept_rows)
    if len(rows) < 10:
        raise InputError(
            f"only {len(rows)} of {n_events} events lie within the EEG; onsets must be in seconds "
            "from its start"
        )
    has_trials = bool((rows["trial"] != "").all() and (rows["stimulus"] != "").all())
    # Without trials, half-minutes keep neighbouring epochs together in a classifier's inner folds.
    trial = (
        (
            rows.groupby(["file", "trial"], sort=False)
            if has_trials
            else rows.groupby(rows["time"] // 30)
        )
        .ngroup()
        .to_numpy()
    )
    if (rows["fold"] != "").all():
        fold, by = rows["fold"].to_numpy(str), f"the column {fold_column or 'fold'}"
    elif len(files) > 1:
        fold, by = rows["file"].to_numpy(), "file"
    else:
        by_trial = has_trials and len(set(trial)) > 1
        fold, by = (
            np.argmax(list(folds(trial if by_trial else np.arange(len(rows)), 5)), axis=0),
            "consecutive trials" if by_trial else "fifths of the recording",
        )
    return Labelled(
        replace(concatenate(parts), trial=trial),
        fold,
        rows["time"].to_numpy(),
        by,
        has_trials,
        n_events - len(rows),
    )


def _events(
    path: Path,
    recording: Recording,
    fold_column: str | None,
    target: Sequence[str],
    nontarget: Sequence[str],
) -> pd.DataFrame:
    table_path = path.with_name(re.sub(r"(_eeg)?\.\w+(\.gz)?$", "", path.name) + "_events.tsv")
    if table_path.is_file() and not (target or nontarget):
        events = _from_table(table_path, recording, tables.column_name(fold_column or ""))
    elif fold_column:
        raise InputError(f"--folds {fold_column} needs the event table {table_path}; leave it out")
    else:
        events = _from_markers(path, recording, target, nontarget)
    events = events.reindex(
        columns=["sample", "trial_type", "trial", "stimulus", "azimuth", "fold"], fill_value=""
    )
    return events.sort_values("sample", kind="stable")


def _from_table(path: Path, recording: Recording, fold_column: str) -> pd.DataFrame:
    table = tables.read_table(path, ["onset", "trial_type", *filter(None, [fold_column])])
    table["trial_type"] = tables.trial_types(table)
    kinds = ", ".join(sorted(set(table["trial_type"]))[:12]) or "none"
    table = table[table["trial_type"].isin(["target", "nontarget"])]
    if "status" in table:
        table = table[~table["status"].str.lower().isin(["repeated", "interrupted"])]
    if table["trial_type"].nunique() < 2:
        raise InputError(
            f"{path} needs the trial types target and nontarget, but has {kinds}; rename them, "
            "or use the file's own markers with --target and --nontarget"
        )
    onsets = tables.numbers(table, "onset", path, recording.n_times / recording.rate)
    table["fold"] = table.get(fold_column or "fold", "")
    for column, empty in (("onset", onsets.isna()), (fold_column or "fold", table["fold"] == "")):
        if empty.any() and (column in ("onset", fold_column) or not empty.all()):
            raise InputError(
                f"{path}:{table.index[empty][0]} has no {column}; fill it in or remove the row"
            )
    for column in {"fold", "trial", "stimulus"} & set(table):  # 3, 3.0 and 3,0 are one label
        table[column] = (
            table[column].str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True).str.casefold()
        )
    return table.assign(sample=(onsets * recording.rate).round().clip(-1, 1e15).astype(int))


def _from_markers(
    path: Path, recording: Recording, target: Sequence[str], nontarget: Sequence[str]
) -> pd.DataFrame:
    def matches(label: str, wanted: Sequence[str]) -> bool:
        plain = ["".join(text.lower().split()) for text in (label, label.split("/")[-1])]
        return any(
            "".join(w.lower().split()) in plain or (w.isdecimal() and int(w) == marker_code(label))
            for w in wanted
        )

    counts = Counter(label for _, label in recording.markers)
    kinds = {
        "target": [x for x in counts if matches(x, target)],
        "nontarget": [x for x in counts if matches(x, nontarget)],
    }
    if not all(kinds.values()) or set(kinds["target"]) & set(kinds["nontarget"]):
        found = ", ".join(f"{label!r} ({n})" for label, n in counts.most_common(40)) or "none"
        problem = (
            "--target and --nontarget must each match markers, and different ones"
            if target or nontarget
            else "no event table lies beside it, so name its markers with --target and --nontarget"
        )
        raise InputError(f"{path}: {problem}. Markers found: {found}")
    kind_of = {label: kind for kind, labels in kinds.items() for label in labels}
    pairs = sorted(
        {(round(sample), kind_of[label]) for sample, label in recording.markers if label in kind_of}
    )
    return pd.DataFrame(pairs, columns=["sample", "trial_type"])
