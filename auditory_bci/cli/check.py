from typing import TYPE_CHECKING

from auditory_bci.cli.options import ConditionName, Overrides, Paradigm, RigName
from auditory_bci.cli.output import print_table

if TYPE_CHECKING:
    from auditory_bci.stimuli.bank import Bank


def check(
    paradigm: Paradigm,
    condition: ConditionName,
    rig: RigName = "simulated",
    overrides: Overrides = None,
) -> None:
    """Validate a condition on a rig, and print the plan and its duration."""
    from auditory_bci.conditions import load
    from auditory_bci.conditions.condition import MAIN
    from auditory_bci.paradigms import plan
    from auditory_bci.paradigms.engine.steps import Step, Trial
    from auditory_bci.stimuli.bank import render_bank
    from auditory_bci.stimuli.identity import require_distinct
    from auditory_bci.stimuli.similarity import confusable_pairs

    study, lab = load(paradigm, condition, rig, overrides or [])
    bank, steps = render_bank(study, lab), plan(study, seed=0)
    require_distinct(study, bank)
    parts: dict[tuple[str, str], list[Step]] = {}
    for step in steps:
        parts.setdefault(
            (step.phase, "" if study.phases[step.phase].task == "rate" else step.variant), []
        ).append(step)
    rows = []
    for (name, variant), own in parts.items():
        phase, trials = study.phases[name], [step for step in own if isinstance(step, Trial)]
        sequences = f"{phase.sequences}" + f"±{phase.sequences_jitter}" * bool(
            phase.sequences_jitter
        )
        counts: tuple[object, ...] = (
            (
                len({t.block for t in trials}),
                len(trials),
                sequences,
                f"{study.soa_of(variant) * 1000:g}",
            )
            if trials
            else ("",) * 4
        )
        if phase.task == "localise":
            counts = (*counts[:2], "", f"{phase.answer_ms:g}")
        title = name if variant in (MAIN, "") else f"{name} ({variant})"
        rows.append(
            (title, phase.task, *counts, f"{sum(step.seconds(study) for step in own) / 60:.1f}")
        )
    print(f"{study.paradigm} {condition} on {rig}: valid. {study.description}\n")
    print_table(["phase", "task", "blocks", "trials", "sequences", "SOA ms", "minutes"], rows)
    minutes = sum(step.seconds(study) for step in steps) / 60
    print(f"\nAbout {minutes:.0f} min in all, with short rests and without repeats or early stops.")
    _print_recordings(bank)
    sounds = next(iter(bank.values()))
    for name, stream in study.streams.items():
        pairs = confusable_pairs(
            {item: sounds[item].mono for item in stream.items}, lab.audio.sample_rate
        )
        print(
            f"Most alike in the {name} stream:",
            ", ".join(f"{a}/{b} {r:.2f}" for a, b, r in pairs[:3]),
        )
    if study.decoding.earlier_sessions:
        print("Needs an earlier calibration session of the participant in the data folder.")


def _print_recordings(bank: "Bank") -> None:
    rows = [
        (
            name,
            excerpt.path.name,
            f"{excerpt.onset * 1000:.0f}",
            f"{excerpt.seconds * 1000:.0f}",
            f"{excerpt.level_dbfs:.1f}",
            "; ".join(excerpt.remarks),
        )
        for sounds in bank.values()
        for name, sound in sounds.items()
        if (excerpt := sound.excerpt)
    ]
    if rows:
        print("\nWhat is played of each recording, before it is set to the condition's level:")
        header = ["sound", "file", "onset ms", "length ms", "level dBFS", "remarks"]
        print_table(header, dict.fromkeys(rows))
