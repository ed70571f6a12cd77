"""A study from YAML alone: ERPs and decoding for each variant."""

from auditory_bci.analysis import decoders, erp
from auditory_bci.analysis.calibration import calibrations
from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.statistics import paired_tests
from auditory_bci.recording.session import Session


def session(data: Session, findings: Findings) -> None:
    for calibration in calibrations(data, findings):
        erp.describe(
            calibration,
            findings,
            f"{data.info.condition} {calibration.variant}".removesuffix(" main"),
        )
        decoders.compare(calibration, findings, paper=[])


def group(sessions: Group, findings: Findings) -> None:
    findings.section("Between variants")
    if len(table := sessions.table("decoders")):
        for condition, rows in table[table["classifier"] == "best"].groupby("condition"):
            findings.table(
                "variant_tests",
                paired_tests(rows, "variant", "auc"),
                f"{condition}: paired t tests.",
            )
