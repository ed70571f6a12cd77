"""What happened in the online phases."""

import numpy as np
import pandas as pd

from auditory_bci.analysis import metrics, plots
from auditory_bci.analysis.findings import Findings
from auditory_bci.analysis.replay import replay
from auditory_bci.conditions.condition import MAIN
from auditory_bci.errors import InputError
from auditory_bci.recording.codes import STIMULI
from auditory_bci.recording.session import Session

_MOST_IN_A_MATRIX = 12


def describe(session: Session, findings: Findings) -> None:
    """Accuracy, bits per minute and text of each online phase, and the replay's verdict."""
    findings.section("Online selections")
    condition, feedback = session.condition, session.rows("feedback")
    for (name, variant), rows in feedback.groupby(["phase", "variant"], sort=False):
        phase, key = condition.phases[name], {"phase": name, "variant": variant}
        task, candidates = (
            condition.rules_of(phase, variant),
            condition.candidates_of(phase, variant),
        )
        label = "" if variant == MAIN else f" ({variant.upper()})"
        table = _selections(session, rows, variant).assign(**key)
        row = key | {"selections": len(table), "no_selection": int((table["selected"] == "").sum())}
        row |= {"sequences": table["sequences"].mean(), "seconds": table["seconds"].mean()}
        caption = f"Online{label}. Seconds run from the cue to the end of the feedback"
        if task.has_targets:
            right = int((table["selected"] == table["target"]).sum())
            accuracy, n = right / len(table), len(candidates)
            row |= {
                "accuracy": accuracy,
                **metrics.accuracy_interval(right, len(table)),
                **metrics.chance(n, len(table)),
            }
            row["bits_per_min"] = metrics.itr(accuracy, n, table["seconds"].mean())
            row["bits_per_min_stimulation"] = metrics.itr(
                accuracy, n, table["stimulation_seconds"].mean()
            )
            caption += (
                "; the last column counts stimulation time only. An abstention counts as wrong"
            )
            findings.headlines.append(
                (f"online{label}, chance {1 / n:.0%}", f"{right}/{len(table)}")
            )
        findings.table("online", [row], caption + ".")
        for selected, target in zip(table["selected"], table["target"]):
            task.accept(selected or None, target or None)
        if (text := task.written()) is not None:
            findings.table(
                "spelled", [key | {"goal": phase.text.upper(), "text": text}], "The text."
            )
        listing = "The three best candidates of each selection." if task.spells else ""
        findings.table(
            "selections", table[[*key, *table.columns.drop([*key, "stimulation_seconds"])]], listing
        )
        if task.has_targets and not task.spells and len(candidates) <= _MOST_IN_A_MATRIX:
            findings.figure(plots.confusion(table, candidates), f"Online confusions{label}.")
    if len(feedback):
        _check_replay(session, findings)


def _selections(session: Session, feedback: pd.DataFrame, variant: str) -> pd.DataFrame:
    condition, events = session.condition, session.events
    names, streams = list(condition.sounds_of(variant)), len(condition.streams) or 1
    own = events[
        events["trial"].isin(feedback["trial"]) & ~events["trial_type"].isin(["count", "rating"])
    ]
    seconds = (own["time"] + own["duration"]).groupby(own["trial"]).max() - own.groupby("trial")[
        "time"
    ].min()
    heard = own[own["trial_type"].isin(STIMULI)].groupby("trial").size()
    return pd.DataFrame(
        {
            "trial": int(row.trial),
            "target": row.target,
            "selected": row.stimulus,
            **dict(
                zip(
                    ("first", "second", "third"),
                    (names[int(code) - 1] for code in row.ranking.split()),
                )
            ),
            "sequences": int(row.sequence),
            "seconds": seconds[row.trial],
            "stimulation_seconds": heard[row.trial] * condition.soa_of(variant) / streams,
        }
        for row in feedback.itertuples()
    )


def _check_replay(session: Session, findings: Findings) -> None:
    try:
        table = replay(session)
    except InputError as error:
        findings.note(f"The selections could not be replayed: {error}")
        return
    same, largest = (
        int((table["selected"] == table["replayed"]).sum()),
        table["score_difference"].max(),
    )
    findings.table(
        "replay",
        [{"selections": len(table), "reproduced": same, "largest_score_difference": largest}],
    )
    scores = (
        f"scores differ by at most {largest:.0e}" if np.isfinite(largest) else "some stop elsewhere"
    )
    findings.note(
        f"Replaying the stored EEG reproduces {same} of {len(table)} selections; {scores}."
    )
