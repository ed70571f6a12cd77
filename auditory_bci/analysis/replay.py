"""Run a session's online decisions again, from its stored EEG and models."""

import functools

import numpy as np
import pandas as pd

from auditory_bci.classifiers import language
from auditory_bci.classifiers.model import load_model
from auditory_bci.classifiers.online import TrialDecoder
from auditory_bci.errors import InputError
from auditory_bci.recording.files import slug
from auditory_bci.recording.session import Session


def replay(session: Session) -> pd.DataFrame:
    """One row per selection: the logged one, the replayed one, and the largest score difference."""
    condition, events, rows = session.condition, session.events, []
    scored = dict(iter(events[events["online_sample"].notna()].groupby("trial")))
    model_of = functools.lru_cache(1)(
        lambda name: load_model(session.source / "models" / f"{name}.json")
    )
    for (name, variant), feedback in session.rows("feedback").groupby(
        ["phase", "variant"], sort=False
    ):
        task = condition.rules_of(condition.phases[name], variant)
        if task.absent:
            raise InputError(f"the task {task.phase.task} is unknown; add --plugin")
        for row in feedback.itertuples():
            then = session.condition_at(row.run, row.trial)
            trigrams = language.session_trigrams(then, session.source) if task.spells else None
            text = task.written() or ""
            prior = language.candidate_prior(trigrams, text, condition, task.candidates())
            stimuli, model = scored[row.trial], model_of("_".join(map(slug, row.model.split("_"))))
            decoder = TrialDecoder(
                model,
                session.eeg[row.run],
                list(stimuli["stimulus"]),
                prior,
                condition.stream_numbers(),
            )
            decision = decoder.advance([int(sample) for sample in stimuli["online_sample"]])
            whole = decision is not None and decision.n_stimuli == len(stimuli)
            rows.append(
                {
                    "trial": int(row.trial),
                    "selected": row.stimulus,
                    "replayed": (decision.selected or "") if decision else None,
                    "score_difference": np.abs(decoder.scores - stimuli["score"]).max()
                    if whole
                    else np.inf,
                }
            )
            task.accept(row.stimulus or None, row.target or None)
    return pd.DataFrame(rows)
