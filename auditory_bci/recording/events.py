"""The columns of `*_events.tsv`, and its rows as text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Row = dict[str, Any]

COLUMNS = {
    "onset": "Seconds into the EEG file at its nominal rate; without EEG, since the run began.",
    "duration": "Seconds.",
    "trial_type": "The kind of event.",
    "phase": "The phase, as the condition names it.",
    "block": "The block within the phase, from 1.",
    "trial": "Unique in the session; a repeated trial gets a new number.",
    "sequence": "The sequence within the trial; in a feedback row, how many were used.",
    "stimulus": "The sound; in a feedback row the one selected, in a response the one answered.",
    "target": "The sound to be attended to.",
    "azimuth": "Degrees; 0 is ahead, positive is to the right.",
    "value": "The trigger code; see codes.tsv in sourcedata.",
    "sample": "The EEG sample nearest the onset, from 0.",
    "time": "The onset on the computer's monotonic clock, in seconds since the run began.",
    "variant": "The arm of the study.",
    "step": "The place in the session's plan, which a repeated trial shares with the original.",
    "status": "The trial's fate: accepted, repeated or interrupted. Analyse accepted trials only.",
    "flags": "What went wrong in the trial, separated by spaces.",
    "question": "The name of the question that a rating answers.",
    "answer": "The key pressed, the count reported or the rating given.",
    "online_sample": "The sample at which the online decoder cut this epoch.",
    "score": "The online decoder's score; in a feedback row, the posterior of its leader.",
    "ranking": "In a feedback row: the codes of the best three candidates.",
    "model": "In a feedback row: the model that decided, in sourcedata.",
}
TRIAL_TYPES = {
    "target": "A stimulus that is to be attended to.",
    "nontarget": "Any other stimulus of that trial.",
    "stimulus": "A stimulus in free spelling, where the target is unknown.",
    "localisation": "A sound whose direction is asked for.",
    "cue": "The target, played before the trial.",
    "familiarisation": "A sound played to be learnt.",
    "response": "A key press.",
    "count": "The number of targets that the participant counted.",
    "rating": "An answer to a question.",
    "feedback": "A selection, when it was shown.",
    "feedback_sound": "A selection or the text so far, when it was sounded.",
    "trial_end": "The last row of a trial.",
}
NUMERIC = (
    *("onset", "duration", "block", "trial", "sequence", "azimuth", "value", "sample", "time"),
    *("step", "online_sample", "score"),
)


def delay_column(number: int) -> str:
    """For the rig's serial and parallel triggers, counted from 0."""
    return "trigger_delay" + (f"_{number + 1}" if number else "")


def sidecar(columns: Sequence[str]) -> dict[str, Any]:
    delay = "Seconds from the onset until its serial or parallel trigger went out."
    described: dict[str, Any] = {
        name: {"Description": COLUMNS.get(name, delay)} for name in columns[2:]
    }
    described["trial_type"]["Levels"] = TRIAL_TYPES
    return described


def as_lines(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> str:
    return "".join("\t".join(_cell(row.get(name), name) for name in columns) + "\n" for row in rows)


def _cell(value: Any, column: str) -> str:
    if value is None or value == "" or (isinstance(value, float) and not math.isfinite(value)):
        return "n/a"
    if isinstance(value, float):
        return (
            f"{value:.10g}"
            if column == "score"
            else f"{round(value, 7) + 0:.7f}".rstrip("0").rstrip(".")
        )
    return re.sub(r"[\t\r\n]", " ", str(value))
