"""What stopping, the language prior and adaptation gain. All real data here is visual but Muse.

python benchmarks/selection.py [stopping] [prior] [another_day] [electrode_shift]
"""

import functools
from dataclasses import replace
from pathlib import Path

import common
import numpy as np

from auditory_bci.analysis.decode import read_labelled, settings_for
from auditory_bci.analysis.metrics import itr
from auditory_bci.classifiers import language
from auditory_bci.classifiers.base import auc
from auditory_bci.classifiers.decoder import cross_validate, fit_decoder
from auditory_bci.classifiers.features import Epochs, concatenate
from auditory_bci.classifiers.selection import (
    ScoredTrial,
    accuracy_by_sequences,
    mean_scores,
    scored_trials,
)
from auditory_bci.classifiers.stopping import fit_rule
from auditory_bci.conditions import load, load_condition
from auditory_bci.conditions.decoding import Stopping
from auditory_bci.paradigms.engine.start import run_session
from auditory_bci.paradigms.engine.training import calibration_epochs

BEST = settings_for("best")
PAUSE_S = 3
# Written for this benchmark, so no word list was built from them.
TEXTS = {
    "en": "PLEASE OPEN THE WINDOW A LITTLE AND MOVE MY LEFT ARM ONTO THE PILLOW I SLEPT BADLY "
    "BECAUSE THE PUMP WAS BUZZING TELL MY DAUGHTER THAT I ENJOYED HER VISIT ON SUNDAY",
    "de": "BITTE OEFFNE DAS FENSTER EIN WENIG UND LEGE MEINEN LINKEN ARM AUF DAS KISSEN ICH HABE "
    "SCHLECHT GESCHLAFEN WEIL DIE PUMPE BRUMMTE SAG MEINER TOCHTER DASS IHR BESUCH SCHOEN WAR",
}


@functools.cache
def spellers(scratch: Path) -> dict[str, list[tuple[list[ScoredTrial], list[ScoredTrial], float]]]:
    """For each fold: the training trials out of fold, the test trials, and a sequence's seconds."""
    found = {}
    for name, files in common.real_subjects(scratch).items():
        data = read_labelled(files, BEST, "fold")
        for train, test in data.splits() if data.has_trials else []:
            # A character's row and column trials overlap in time, so inner folds keep both.
            characters = np.unique(data.fold[train], return_inverse=True)[1]
            inner = cross_validate(BEST, replace(data.epochs[train], trial=characters))
            outer = fit_decoder(BEST, data.epochs[train]).score(data.epochs[test])
            seconds = 12 * float(np.median(np.diff(data.time)))
            found.setdefault(name, []).append(
                (
                    scored_trials(data.epochs[train], inner),
                    scored_trials(data.epochs[test], outer),
                    seconds,
                )
            )
    return found


def stopping(scratch: Path) -> None:
    """real spellers replayed as six-way trials, at 95% confidence, with 3 s between selections"""
    rows, early, idle, attending = [], [], [], []
    for name, folds in spellers(scratch).items():
        dynamic, fixed = [], []
        for training, tests, seconds in folds:
            rule, abstaining = (
                fit_rule(Stopping(rule="bayes", abstain=a), training) for a in (False, True)
            )
            rates = [
                itr(a, 6, PAUSE_S + n * seconds)
                for n, a in enumerate(accuracy_by_sequences(training), 1)
            ]
            n = int(np.argmax(rates)) + 1
            for trial in tests:
                decision = rule.replay(trial)
                dynamic.append(
                    (decision.selected == trial.target, PAUSE_S + seconds * decision.n_stimuli / 6)
                )
                early += [dynamic[-1][0]] * (decision.n_stimuli < len(trial.stimuli))
                fixed.append((accuracy_by_sequences([trial])[n - 1], PAUSE_S + n * seconds))
                rest = trial.stimuli != trial.target  # real EEG in which nothing is attended to
                idle.append(
                    abstaining.replay(
                        ScoredTrial(trial.stimuli[rest], trial.scores[rest], "")
                    ).selected
                    is None
                )
                attending.append(abstaining.replay(trial).selected is None)
        rows.append(
            [name, *(itr(a, 6, s) for a, s in (np.mean(fixed, axis=0), np.mean(dynamic, axis=0)))]
        )
    if rows:
        rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
        common.table(
            ["bits/min", "best fixed length", "Bayesian", "ratio"],
            ([n, f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}"] for n, a, b in rows),
        )
        print(
            f"Wrong early stops: {early.count(False)} of {len(early)} ({1 - np.mean(early):.1%})."
        )
        print(
            f"With abstention, no selection: {np.mean(idle):.1%} without the target's epochs, "
            f"{np.mean(attending):.1%} with.\n"
        )


def prior(scratch: Path) -> None:
    """SIMULATED copy spelling at CharStreamer's pace, on scores drawn from the real spellers"""
    speller, rows = load_condition("charstreamer", "spell"), []
    items = list(speller.stream_numbers())
    stimuli = np.tile(items, 14)

    def draw(target: str, pools: list[np.ndarray], rng: np.random.Generator) -> ScoredTrial:
        others, own = (rng.choice(pool, len(stimuli)) for pool in pools)
        return ScoredTrial(stimuli, np.where(stimuli == target, own, others), target)

    for tongue, text in TEXTS.items() if spellers(scratch) else []:
        results = []
        for trigrams in (None, language.load_trigrams(tongue)):
            rng, right, seconds = np.random.default_rng(0), 0, 0.0
            for folds in spellers(scratch).values():
                trials = [trial for _, tests, _ in folds for trial in tests]
                pools = [
                    np.concatenate([t.scores[(t.stimuli == t.target) == k] for t in trials])
                    for k in (False, True)
                ]
                rule, written = (
                    fit_rule(
                        Stopping(rule="bayes"), [draw(item, pools, rng) for item in items[:15]]
                    ),
                    "",
                )
                for character in text:  # the prior sees what was selected, mistakes included
                    trial = draw(speller.characters()[character], pools, rng)
                    decision = rule.replay(
                        trial, language.candidate_prior(trigrams, written, speller, items)
                    )
                    written += " " if decision.selected == "space" else decision.selected[0]
                    right, seconds = (
                        right + (decision.selected == trial.target),
                        seconds + PAUSE_S + decision.n_stimuli / 12,
                    )
            results.append(right / seconds * 60)
        rows.append(
            [
                tongue,
                f"{results[0]:.2f}",
                f"{results[1]:.2f}",
                f"{results[1] / results[0] - 1:+.0%}",
            ]
        )
    common.table(["correct characters/min", "even prior", "language prior", "gain"], rows)


def three_ways(earlier: Epochs, today: Epochs, test: Epochs) -> list[float]:
    """AUC frozen, after adapting on today's trials without labels, and with their labels."""
    decoder, seen = fit_decoder(BEST, earlier), [earlier]
    frozen = auc(test.is_target, decoder.score(test))
    for number in np.unique(today.trial) if today.stimulus[0] else []:
        trial = today[today.trial == number]
        means = mean_scores(trial.stimulus, decoder.score(trial))
        seen.append(replace(trial, is_target=trial.stimulus == max(means, key=means.get)))
        decoder = fit_decoder(BEST, concatenate(seen))
    unlabelled = auc(test.is_target, decoder.score(test)) if len(seen) > 1 else np.nan
    return [
        frozen,
        unlabelled,
        auc(test.is_target, fit_decoder(BEST, concatenate([earlier, today])).score(test)),
    ]


def print_ways(title: str, results: dict[str, np.ndarray]) -> None:
    header = [title, "frozen", "adapted, no labels", "with new calibration"]
    common.table(
        header,
        (
            [name, *("–" if np.isnan(a) else f"{a:.3f}" for a in row)]
            for name, row in results.items()
        ),
    )


def another_day(scratch: Path) -> None:
    """real EEG: trained on the first run, adapted on 40% of each later run, tested on its rest"""
    results = {}
    for name, files in common.real_subjects(scratch).items():
        first, *later = (read_labelled([file], BEST) for file in files)
        ways = []
        for run in later:
            split = (
                int(0.4 * len(run.time))
                if not run.has_trials
                else np.argmax(run.fold == np.unique(run.fold)[round(0.4 * len(set(run.fold)))])
            )
            ways.append(
                three_ways(
                    first.epochs,
                    run.epochs[:split],
                    run.epochs[run.time >= run.time[split - 1] + 1],
                )
            )
        if ways:
            results[name] = np.mean(ways, axis=0)
    if results:
        results["mean of the spellers"] = np.mean(
            [r for r in results.values() if np.isfinite(r).all()], axis=0
        )
        print_ways("AUC", results)


def electrode_shift(scratch: Path) -> None:
    """SIMULATED: the cap slips between days; adapted on 6 trials, tested on 12; mean of 3 seeds"""

    def day(seed: int, degrees: int) -> Epochs:
        study, rig = load(
            "oddball",
            "amuse",
            "simulated",
            ["phases.online=null", f"eeg.simulation.shift_deg={degrees}"],
        )
        session = run_session(study, rig, "P1", scratch / "shift", seed=seed, say=lambda line: None)
        return calibration_epochs([session], study, "main")

    results = {}
    for degrees in (0, 10, 20):
        ways = []
        for seed in range(3):
            earlier, today = day(seed, 0), day(seed + 10, degrees)
            first = today.trial < today.trial.min() + 6
            ways.append(three_ways(earlier, today[first], today[~first]))
        results[f"{degrees}°"] = np.mean(ways, axis=0)
    print_ways("AUC at a shift of", results)


if __name__ == "__main__":
    common.main(stopping, prior, another_day, electrode_shift)
