"""Huang et al. 2016: beeps against sung notes, by direction and by kind of error."""

from collections.abc import Mapping

import pandas as pd

from auditory_bci.analysis import decoders, erp, participants, plots
from auditory_bci.analysis.calibration import calibrations
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.statistics import paired_tests
from auditory_bci.recording.session import Session
from auditory_bci.registry import group_analysis, session_analysis

PAPER = "blda"
N_FOLDS = 15


@session_analysis("tone_patterns")
def session(data: Session, findings: Findings) -> None:
    tables = []
    for calibration in calibrations(data, findings, N_FOLDS):
        erp.describe(calibration, findings)
        decoders.compare(calibration, findings, [PAPER])
        tables.append(decoders.selections(calibration, PAPER).assign(source="calibration"))
    online = data.rows("feedback")[["variant", "target", "stimulus"]].rename(
        columns={"stimulus": "selected"}
    )
    directions, errors = [], []
    for (source, variant), rows in pd.concat([*tables, online.assign(source="online")]).groupby(
        ["source", "variant"], sort=False
    ):
        azimuths = {
            name: sound.azimuth for name, sound in data.condition.sounds_of(variant).items()
        }
        key, right = {"source": source, "variant": variant}, rows["target"] == rows["selected"]
        for azimuth, own in right.groupby(rows["target"].map(azimuths).to_numpy()):
            directions.append(
                key | {"azimuth": azimuth, "trials": len(own), "accuracy": own.mean()}
            )
        kinds = [
            error_kind(row.target, row.selected, azimuths) for row in rows[~right].itertuples()
        ]
        errors.append(key | {kind: kinds.count(kind) for kind in ("mirror", "neighbour", "other")})
    findings.section("Directions and errors")
    _by_direction(findings.table("directions", directions), findings)
    findings.table(
        "errors",
        errors,
        "Wrong selections. The two innermost speakers count as mirrors, not neighbours.",
    )


def error_kind(target: str, selected: str, azimuths: Mapping[str, float]) -> str:
    """Mirror, neighbour or other: where a wrong selection lies from the target."""
    if selected not in azimuths:
        return "other"
    if azimuths[selected] == -azimuths[target]:
        return "mirror"
    row = sorted(azimuths, key=lambda name: azimuths[name])
    return "neighbour" if abs(row.index(target) - row.index(selected)) == 1 else "other"


def _by_direction(table: pd.DataFrame, findings: Findings) -> None:
    if len(table):
        named = table.assign(line=table["variant"].str.upper() + " " + table["source"])
        figure = plots.curves(
            named, "azimuth", "accuracy", "line", ("target direction (°)", "accuracy")
        )
        figure.axes[0].set_xticks(sorted(set(table["azimuth"])))
        findings.figure(figure, "Accuracy by direction.")


@group_analysis("tone_patterns")
def group(sessions: Group, findings: Findings) -> None:
    findings.section("HLM against DS")
    tests = []
    if len(table := sessions.table("online")):
        tests.append(paired_tests(table, "variant", "accuracy").assign(measure="online accuracy"))
    for question, rows in (
        table.groupby("question") if len(table := sessions.table("ratings")) else []
    ):
        tests.append(paired_tests(rows, "variant", "rating").assign(measure=question))
    for key, rows in (
        table.groupby(["component", "channel"]) if len(table := sessions.table("peaks")) else []
    ):
        tests.append(
            paired_tests(rows, "variant", "target_uv").assign(measure="{} at {}".format(*key))
        )
    if tests:
        findings.table(
            "paired_tests",
            pd.concat(tests),
            "Paired t tests, uncorrected; the first row is the paper's main one.",
        )
    _by_direction(sessions.table("directions"), findings)
    participants.summarise(
        sessions,
        findings,
        "errors",
        ["source", "variant"],
        ["mirror", "neighbour", "other"],
        "Errors",
    )
