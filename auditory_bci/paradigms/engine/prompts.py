"""Steps that wait for the participant: instructions, familiarisation and questions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from auditory_bci.conditions.condition import Question
from auditory_bci.hardware.display import Press, Screen
from auditory_bci.paradigms.engine.lab import Lab
from auditory_bci.paradigms.engine.playback import Sounding, play
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import Ask, Familiarise, Trial

GO_ON = "Space: go on      Escape: stop"
_CONFIRM = "then press Enter."


def shown(name: str) -> str:
    return name.replace("_", " ")


def numbered(names: Sequence[str]) -> str:
    return "      ".join(
        f"{n}\xa0{shown(name).replace(' ', chr(160))}" for n, name in enumerate(names, 1)
    )


def _presses(lab: Lab, screen: Screen) -> Iterator[Press]:
    lab.tick()  # keys pressed before the screen are no answer to it
    lab.show(screen)
    while True:
        yield from lab.tick()


def _go_on(lab: Lab, screen: Screen, others: Sequence[str] = ()) -> str:
    if lab.hands:
        lab.hands.type("space")
    return next(p.key for p in _presses(lab, screen) if p.key in ("space", "return", *others))


def message(stage: Stage, text: str) -> None:
    _go_on(stage.lab, Screen(text, footer=GO_ON, progress=stage.progress))
    stage.lab.pause_requested = False


def familiarise(stage: Stage, step: Familiarise) -> None:
    sounds, repeats = stage.bank[step.variant], stage.condition.phases[step.phase].sequences
    choices = {"a": list(sounds)} | {str(n): [name] for n, name in enumerate(list(sounds)[:9], 1)}
    menu = f"To hear a sound again, press its number, or A for all.\n\n{numbered(list(sounds)[:9])}"
    key, interval = "a", step.interval(stage.condition)
    while key in choices:
        for name in choices[key]:
            stage.lab.show(Screen("This is", shown(name), progress=stage.progress))
            row = stage.row(step, "familiarisation", stimulus=name, azimuth=sounds[name].azimuth)
            stage.log(
                play(
                    stage.lab,
                    [Sounding(sounds[name].clip, i * interval, row) for i in range(repeats)],
                )
            )
            stage.lab.wait(0.5)
        key = _go_on(stage.lab, Screen(menu, footer=GO_ON, progress=stage.progress), list(choices))


def ask(stage: Stage, step: Ask, trial: Trial | None) -> None:
    """`trial` is the one before, which a count or a rating of focus is about."""
    lab, answer = stage.lab, None  # type: Lab, object
    if step.question:
        several = (
            len(stage.condition.active_variants()) > 1 and step.variant and not step.about_trial
        )
        answer = _rating(
            stage, step.question, f"Condition {step.variant.upper()}" if several else ""
        )
    elif trial:
        if lab.hands:
            lab.hands.report_count(
                [s.name for s in trial.stimuli(stage.condition)].count(str(trial.target))
            )
        answer = _number(
            lab, Screen("How many did you count?", footer=f"Type the number, {_CONFIRM}"), 0, 9999
        )
    about = (
        {"trial": stage.trial, "block": trial.block, "target": trial.target}
        if trial and step.about_trial
        else {}
    )
    kind = "rating" if step.question else "count"
    stage.log(
        [stage.row(step, kind, time=lab.clock.now(), question=step.name, answer=answer, **about)]
    )


def _rating(stage: Stage, question: Question, heading: str) -> object:
    lab, screen = (
        stage.lab,
        Screen(question.text, heading=heading, footer=f"Type a number, {_CONFIRM}"),
    )
    if question.kind == "analogue":
        return _slide(
            lab,
            replace(screen, footer=f"Use the mouse or the arrow keys, {_CONFIRM}"),
            question.ends,
        )
    variants = stage.condition.active_variants()
    lowest, highest = (0, question.highest) if question.kind == "scale" else (1, len(variants))
    options = f"0: {question.ends[0]}      {highest}: {question.ends[1]}"
    if question.kind == "preference":
        options = numbered([f"condition {variant.upper()}" for variant in variants])
    if lab.hands:
        lab.hands.choose(lowest, highest)
    number = _number(lab, replace(screen, text=f"{question.text}\n\n{options}"), lowest, highest)
    return number if question.kind == "scale" else variants[number - 1]


def _number(lab: Lab, screen: Screen, lowest: int, highest: int) -> int:
    typed, presses = "", _presses(lab, replace(screen, large="_"))
    while (key := next(presses).key) != "return" or not typed:
        if key == "backspace":
            typed = typed[:-1]
        elif key in list("0123456789"):
            typed = next(
                (text for text in (typed + key, key) if lowest <= int(text) <= highest), typed
            )
        lab.show(replace(screen, large=typed or "_"))
    return int(typed)


def _slide(lab: Lab, screen: Screen, ends: tuple[str, str]) -> float:
    if lab.hands:
        lab.hands.slide()
    value, presses = 50.0, _presses(lab, replace(screen, slider=(50.0, *ends)))
    while (press := next(presses)).key != "return":
        moved = value + {"left": -5, "right": 5}.get(press.key, 0)
        value = min(100.0, max(0.0, press.value if press.key == "slider" else moved))
        lab.show(replace(screen, slider=(value, *ends)))
    return round(value, 1)
