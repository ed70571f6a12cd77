"""Whether the recording can be trusted: lost trials, flags, trigger timing, and the sounds."""

import json

from auditory_bci.analysis.findings import Findings
from auditory_bci.recording.session import Session
from auditory_bci.recording.tables import read_table

FLAGS = {
    "artifact": "EEG outside the condition's limits",
    "eeg_gap": "samples were lost",
    "underrun": "the sound driver ran out of samples",
    "late_start": "the sound started late; onsets are logged as played",
    "late_stop": "the early stop came late; part of an unlogged sound may have been heard",
    "clock_slip": "the sound card's clock jumped; onsets are logged as played",
    "device_fault": "a device failed",
    "stopped": "the session was stopped",
}


def describe(session: Session, findings: Findings) -> None:
    findings.section("The recording")
    events = session.events
    ends = events[events["trial_type"] == "trial_end"]
    if not session.finished:
        findings.note("The session is unfinished; run --resume goes on with it.")
    findings.table(
        "trials",
        (
            {
                "phase": phase,
                **{
                    s: int((own["status"] == s).sum())
                    for s in ("accepted", "repeated", "interrupted")
                },
            }
            for phase, own in ends.groupby("phase", sort=False)
        ),
        "Only accepted trials are analysed.",
    )
    findings.table(
        "flags",
        (
            {
                "trial": int(row.trial),
                "phase": row.phase,
                "status": row.status,
                "flag": flag,
                "meaning": FLAGS.get(flag, ""),
            }
            for row in ends.itertuples()
            for flag in row.flags.split()
        ),
        "Flagged trials.",
    )
    if len(ends) and not any(ends["flags"]):
        findings.note("No trial had an underrun, a late start, lost EEG or an artefact flag.")
    delays = {
        name: events[name].dropna() * 1000 for name in events if name.startswith("trigger_delay")
    }
    findings.table(
        "triggers",
        (
            {
                "line": name,
                "sent": len(ms),
                "median_ms": ms.median(),
                "p99_ms": ms.abs().quantile(0.99),
                "max_ms": ms.abs().max(),
            }
            for name, ms in delays.items()
        ),
        "How long after its onset each serial or parallel trigger went out.",
    )
    for run in session.event_files:
        if (path := session.source / f"run-{run:02d}_start.json").exists():
            signal, latency = (
                json.loads(path.read_bytes())["signal"],
                session.rig(run).audio.latency_ms,
            )
            findings.note(
                f"Run {run}: signal at the start {signal}; latency offset {latency:g} ms."
            )
    attached = (
        json.loads(path.read_bytes()) for path in sorted(session.source.glob("run-*_attached.json"))
    )
    findings.table(
        "attached",
        ({k: v for k, v in a.items() if k != "session"} for a in attached),
        "EEG attached from the amplifier's file.",
    )
    origins = read_table(session.source / "sounds.tsv", ["stimulus", "origin"])["origin"]
    synthetic = int(origins.str.startswith("synthetic").sum())
    findings.note(
        f"Sounds: {synthetic} synthetic, {len(origins) - synthetic} recorded (see sounds.tsv)."
    )
