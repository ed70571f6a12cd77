"""Analyse a data folder: every session, then each paradigm's group."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import joblib
import matplotlib

from auditory_bci.analysis import (
    actions,
    behaviour,
    choices,
    erp,
    integrity,
    mismatch,
    oddball,
    online,
    participants,
    plots,
)
from auditory_bci.analysis.calibration import long_blocks
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.report import write_report
from auditory_bci.conditions.loading import GENERAL
from auditory_bci.errors import InputError
from auditory_bci.plugins import blame, load_installed, load_plugin, named_plugins
from auditory_bci.recording.plugin_record import missing_parts
from auditory_bci.recording.session import Session, find_sessions
from auditory_bci.registry import GROUP_ANALYSES, SESSION_ANALYSES, Analysis, Registry


def analyze(
    data: Path,
    out: Path,
    jobs: int = 1,
    cluster: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, Any]:
    """Write report.html, results.json and tables/*.tsv into `out`, and return the results.

    `cluster` is a Dask scheduler's address, or `local`; its workers must see `data`, and the
    files of loaded plugins. What could not be done is in the results' `skipped` and `left_out`.
    """
    sources = [session.source for session in find_sessions(data)]
    if not sources:
        raise InputError(f"{data} holds no session; give the folder that `run --out` wrote")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {out} ({error.strerror}); choose another --out") from None
    outcomes: list[Findings | str] = []
    plugins = [plugin.path for plugin in named_plugins()]
    progress(0, len(sources))
    with _parallel(jobs, cluster) as parallel:
        work = (joblib.delayed(_try_session)(source, plugins) for source in sources)
        for outcome in parallel(work):
            outcomes.append(outcome)
            progress(len(outcomes), len(sources))
    sessions = [outcome for outcome in outcomes if isinstance(outcome, Findings)]
    skipped = {
        Session(s).label: outcome
        for s, outcome in zip(sources, outcomes)
        if isinstance(outcome, str)
    }
    if not sessions:
        raise InputError(
            "\n".join(f"{label} cannot be analysed: {why}" for label, why in skipped.items())
        )
    members: dict[tuple[str, bool], list[Findings]] = {}
    for findings in sessions:  # real and simulated sessions are never pooled
        members.setdefault((findings.about["paradigm"], findings.about["simulated"]), []).append(
            findings
        )
    groups = [analyze_group(Group(own)) for own in members.values() if len(own) > 1]
    return write_report(out, sessions, groups, skipped)


@contextlib.contextmanager
def _parallel(jobs: int, cluster: str | None) -> Iterator[Any]:
    if not cluster:
        yield joblib.Parallel(jobs, return_as="generator")
        return
    try:
        from dask.distributed import Client
    except ImportError:
        raise InputError('--cluster needs Dask; install it with pip install ".[cluster]"') from None
    local = {
        "n_workers": joblib.effective_n_jobs(jobs),
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    try:
        client = Client(**local) if cluster == "local" else Client(cluster, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {cluster} ({error}); check the address"
        ) from None
    with client, joblib.parallel_config("dask"):
        yield joblib.Parallel(-1, return_as="generator")


def _try_session(source: Path, plugins: Sequence[Path]) -> Findings | str:
    """The findings, or the reason for having none: one damaged session must not stop the rest."""
    try:
        for plugin in plugins:  # in a worker process
            load_plugin(plugin)
        return analyze_session(Session(source))
    except InputError as error:
        return str(error)
    except Exception as error:
        return blame(error) or f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def _drawing(findings: Findings) -> Iterator[None]:
    """With a font for each character of the names, as far as there is one."""
    families, lacking = plots.font_families(findings.characters)
    if lacking:
        findings.leave_out(f"Some characters in the figures, as {lacking}.")
    with matplotlib.rc_context(plots.STYLE | {"font.family": families}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def analyze_session(session: Session) -> Findings:
    """Every part of one session's report. Raises InputError if the session is damaged."""
    info = session.info
    for run, eeg in session.eeg.items():
        last = (
            session.rows("target", "nontarget", "standard", "deviant")
            .query("run == @run")["sample"]
            .max()
        )
        if last > eeg.n_times and not (session.source / f"run-{run:02d}_attached.json").exists():
            raise InputError(f"{eeg.path} ends before its last trial; restore it from a backup")
    about = {
        "participant": info.participant,
        "session": session.source.name[4:],
        "paradigm": info.paradigm,
        "condition": info.condition,
        "simulated": info.simulated,
        "seed": info.seed,
        "started": info.started,
        "finished": session.finished,
    }
    findings = Findings(
        f"{info.participant}, session {about['session']}: {info.paradigm} {info.condition}", about
    )
    condition, channels = session.condition, [eeg.channels for eeg in session.eeg.values()]
    sounds = [list(condition.sounds_of(variant)) for variant in condition.active_variants()]
    named = [info.condition, *condition.phases, *condition.variants, *condition.peaks_ms]
    findings.characters = "".join(map("".join, [named, *sounds, *channels]))
    with _drawing(findings):
        for line in [*missing_parts(session), *load_installed()]:
            findings.leave_out(line)
        choices.describe(session, findings)
        online.describe(session, findings)
        _run_registered(SESSION_ANALYSES, session, findings)
        for calibration in long_blocks(session):
            erp.describe(calibration, findings, oddball.arm(calibration))
        mismatch.describe(session, findings)
        behaviour.describe(session, findings)
        actions.describe(session, findings)
        integrity.describe(session, findings)
    return findings


def analyze_group(group: Group) -> Findings:
    """Grand averages, the paradigm's group tests, and the tables by participant."""
    first, names = group.sessions[0].about, sorted({f.about["participant"] for f in group.sessions})
    about = {"paradigm": first["paradigm"], "simulated": first["simulated"], "participants": names}
    findings = Findings(
        f"{first['paradigm']}: {len(names)} participant(s), {len(group.sessions)} sessions", about
    )
    findings.characters = "".join(session.characters for session in group.sessions)
    with _drawing(findings):
        erp.grand_averages(group, findings)
        _run_registered(GROUP_ANALYSES, group, findings)
        participants.describe(group, findings)
    return findings


def _run_registered(
    analyses: Registry[Analysis], subject: Session | Group, findings: Findings
) -> None:
    """The paradigm's own, else oddball's. One of a plugin that fails costs only its own part."""
    by_paradigm: dict[str, list[str]] = {}
    for name in analyses.names():
        by_paradigm.setdefault(analyses[name].paradigm, []).append(name)
    for name in by_paradigm.get(findings.about["paradigm"]) or by_paradigm[GENERAL]:
        if not analyses.plugin(name):
            analyses[name].run(subject, findings)
            continue
        findings.section(name)
        try:
            analyses[name].run(subject, findings)
        except Exception as error:
            findings.leave_out(f"The rest of the {analyses.kind} {name}: {blame(error) or error}.")
