"""Steps that wait for the participant: instructions, familiarisation and questions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from auditory_bci.conditions.choices import LONGEST_QUESTION
from auditory_bci.conditions.condition import Question
from auditory_bci.errors import InputError
from auditory_bci.hardware.display import Press, Request, Screen
from auditory_bci.paradigms.engine.playback import Sounding, play
from auditory_bci.paradigms.engine.stage import Stage
from auditory_bci.paradigms.engine.steps import Ask, Familiarise, Trial
from auditory_bci.paradigms.engine.task import numbered as numbered
from auditory_bci.paradigms.engine.task import shown as shown
from auditory_bci.stimuli import speech

GO_ON = "Space: go on      Escape: stop"
_CONFIRM = "then press Enter."
_MOST_COUNTED = 9999
_KEY_SETTLES_S = 0.3  # a keyboard's second report of Enter is then past


def _presses(stage: Stage, screen: Screen, gives_way: bool = True) -> Iterator[Press]:
    """New settings put off a message; a question is only given up if it is no longer wanted."""
    is_message = screen.request is not None and screen.request.action == "go_on"
    stage.lab.show(screen)
    stage.lab.tick()  # keys pressed before the screen are no answer to it
    while True:
        if gives_way:
            stage.give_way(to_settings=is_message)
        yield from stage.lab.tick()


def _go_on(stage: Stage, screen: Screen, others: Sequence[str] = (), gives_way: bool = True) -> str:
    presses = _presses(stage, replace(screen, request=Request("go_on")), gives_way)
    return next(press.key for press in presses if press.key in ("space", "return", *others))


def message(stage: Stage, text: str, gives_way: bool = False) -> None:
    """Show a text until Space or Enter. With `gives_way`, it may raise Redirected."""
    _go_on(stage, Screen(text, footer=GO_ON, progress=stage.progress), gives_way=gives_way)
    stage.lab.pause_requested = False


def familiarise(stage: Stage, step: Familiarise) -> None:
    """Play every sound, and then any that is asked for again."""
    sounds, repeats = stage.bank[step.variant], stage.condition.phases[step.phase].sequences
    choices = {"a": list(sounds)} | {str(n): [name] for n, name in enumerate(list(sounds)[:9], 1)}
    menu = f"To hear a sound again, press its number, or A for all.\n\n{numbered(list(sounds)[:9])}"
    key, interval = "a", step.interval(stage.condition)
    while key in choices:
        for name in choices[key]:
            stage.give_way(to_settings=False)
            stage.lab.show(Screen("This is", shown(name), progress=stage.progress))
            row = stage.row(step, "familiarisation", stimulus=name, azimuth=sounds[name].azimuth)
            stage.log(
                play(
                    stage.lab,
                    [Sounding(sounds[name].clip, i * interval, row) for i in range(repeats)],
                )
            )
            stage.lab.wait(0.5)
        key = _go_on(stage, Screen(menu, footer=GO_ON, progress=stage.progress), list(choices))


def ask(stage: Stage, step: Ask, trial: Trial | None) -> None:
    """`trial` is the one before, which a count or a rating of focus is about."""
    answer: object = None
    if step.question:
        several = len(stage.condition.active_variants()) > 1
        named = several and step.variant and not step.about_trial
        answer = _rating(stage, step.question, f"Condition {step.variant.upper()}" if named else "")
    elif trial:
        screen = Screen("How many did you count?", footer=f"Type the number, {_CONFIRM}")
        answer = _number(stage, screen, Request("count", limits=(0, _MOST_COUNTED)))
    row = stage.row(step, "rating" if step.question else "count", question=step.name, answer=answer)
    if trial and step.about_trial:
        row |= stage.trial_cells(trial)
    stage.log([row | {"time": stage.lab.clock.now()}])


def _rating(stage: Stage, question: Question, heading: str) -> object:
    if question.kind == "analogue":
        footer = f"Use the mouse or the arrow keys, {_CONFIRM}"
        return _slide(stage, Screen(question.text, heading=heading, footer=footer), question.ends)
    variants = stage.condition.active_variants()
    if question.kind == "preference":
        limits = 1, len(variants)
        options = numbered([f"condition {variant.upper()}" for variant in variants])
    else:
        limits = 0, question.highest
        options = f"0: {question.ends[0]}      {question.highest}: {question.ends[1]}"
    text, footer = f"{question.text}\n\n{options}", f"Type a number, {_CONFIRM}"
    screen = Screen(text, heading=heading, footer=footer)
    number = _number(stage, screen, Request("number", limits=limits))
    return variants[number - 1] if question.kind == "preference" else number


def _number(stage: Stage, screen: Screen, request: Request) -> int:
    """A digit that would take the number beyond its limits starts a new one."""
    screen, (lowest, highest) = replace(screen, request=request), request.limits
    typed, presses = "", _presses(stage, replace(screen, large="_"))
    while (key := next(presses).key) != "return" or not typed:
        if key == "backspace":
            typed = typed[:-1]
        elif key in list("0123456789"):
            possible = [text for text in (typed + key, key) if lowest <= int(text) <= highest]
            typed = possible[0] if possible else typed
        stage.lab.show(replace(screen, large=typed or "_"))
    return int(typed)


def _slide(stage: Stage, screen: Screen, ends: tuple[str, str]) -> float:
    screen = replace(screen, request=Request("slide"))
    value, presses = 50.0, _presses(stage, replace(screen, slider=(50.0, *ends)))
    while (press := next(presses)).key != "return":
        moved = value + {"left": -5, "right": 5}.get(press.key, 0)
        value = min(100.0, max(0.0, press.value if press.key == "slider" else moved))
        stage.lab.show(replace(screen, slider=(value, *ends)))
    return round(value, 1)


def sentence(stage: Stage, prompt: str) -> str:
    """A typed line that the voice can speak, or an empty one."""
    typed, footer = "", f"Type, {_CONFIRM}"
    while True:
        typed = _line(stage, Screen(heading=prompt, footer=footer), typed)
        try:
            speech.require_sentence(typed, stage.condition.language)
        except InputError as error:
            footer = str(error)
            continue
        stage.lab.wait(_KEY_SETTLES_S)
        return typed


def _line(stage: Stage, screen: Screen, typed: str) -> str:
    screen = replace(screen, request=Request("type"))
    presses = _presses(stage, replace(screen, text=f"{typed}_"))
    while (press := next(presses)).text or press.key != "return":
        if press.text:
            typed = (typed + press.text)[:LONGEST_QUESTION]
        elif press.key == "backspace":
            typed = typed[:-1]
        stage.lab.show(replace(screen, text=f"{typed}_"))
    return " ".join(typed.split())
