"""A study from YAML alone: ERPs and decoding for each variant."""

from auditory_bci.analysis import decoders, erp
from auditory_bci.analysis.calibration import Calibration, calibrations
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.statistics import paired_tests
from auditory_bci.recording.session import Session
from auditory_bci.registry import group_analysis, session_analysis


def arm(calibration: Calibration) -> str:
    """Studies from YAML differ, so only the same condition is averaged across participants."""
    return f"{calibration.session.info.condition} {calibration.variant}".removesuffix(" main")


@session_analysis("oddball")
def session(data: Session, findings: Findings) -> None:
    for calibration in calibrations(data, findings):
        if erp.describe(calibration, findings, arm(calibration)) and data.condition.streams:
            erp.attended_and_ignored(calibration, findings)
        decoders.compare(calibration, findings, paper=[])


@group_analysis("oddball")
def group(sessions: Group, findings: Findings) -> None:
    findings.section("Between variants")
    if len(table := sessions.table("decoders")):
        for condition, rows in table[table["classifier"] == "best"].groupby("condition"):
            findings.table(
                "variant_tests",
                paired_tests(rows, "variant", "auc"),
                f"{condition}: paired t tests.",
            )
