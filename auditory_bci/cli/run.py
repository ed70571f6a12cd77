import contextlib
import os
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from auditory_bci.cli.options import (
    ConditionName,
    Overrides,
    Paradigm,
    Plugins,
    RigName,
    Seed,
    load_plugins,
)


def run(
    paradigm: Paradigm,
    condition: ConditionName,
    participant: Annotated[str, Option(help="A label of letters and digits, such as P01.")],
    rig: RigName,
    out: Annotated[Path, Option(help="The data folder, a BIDS dataset.")] = Path("data"),
    seed: Seed = None,
    overrides: Overrides = None,
    max_trials: Annotated[int | None, Option(min=1, help="Stop after this many trials.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the unfinished session.")] = False,
    plugins: Plugins = None,
) -> None:
    """Run a session. Escape stops it; P pauses after the trial."""
    from auditory_bci.conditions import load

    load_plugins(plugins)
    study, lab = load(paradigm, condition, rig, overrides or [])

    from rich.live import Live
    from rich.text import Text

    from auditory_bci.paradigms.engine.start import run_session

    words = [
        "run",
        paradigm,
        condition,
        "--participant",
        participant,
        "--rig",
        rig,
        "--out",
        str(out),
    ]
    words += [word for override in overrides or [] for word in ("--set", override)]
    with_plugins = [word for file in plugins or [] for word in ("--plugin", str(file))]
    words += with_plugins
    finished = False
    with contextlib.ExitStack() as stack:

        def farewell() -> None:
            if not finished:
                print(f"Finished trials are saved. To go on:\n  {_command(*words, '--resume')}")

        def on_start(status: Callable[[], str]) -> None:
            stack.callback(farewell)
            if sys.stdout.isatty() and not lab.virtual_time:
                line = Live(
                    get_renderable=lambda: Text(status(), "bold"),
                    refresh_per_second=1,
                    transient=True,
                )
                stack.enter_context(line)

        session = run_session(
            study,
            lab,
            participant,
            out,
            seed=seed,
            max_trials=max_trials,
            resume=resume,
            condition_name=Path(condition).stem,
            on_start=on_start,
        )
        finished = session.finished
    if finished:
        print(
            f"Saved {session.folder}. For the report:\n  "
            f"{_command('analyze', str(out), '--out', 'report', *with_plugins)}"
        )


def _command(*words: str) -> str:
    """The program as it was started, so that the line can be pasted."""
    program = (
        [sys.argv[0]] if not sys.argv[0].endswith(".py") else [sys.executable, "-m", "auditory_bci"]
    )
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)([*program, *words])
