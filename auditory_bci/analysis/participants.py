"""Per-participant tables that every group analysis has."""

import pandas as pd

from auditory_bci.analysis.findings import Findings, Group
from auditory_bci.analysis.statistics import t_test


def summarise(
    group: Group, findings: Findings, name: str, keys: list[str], values: list[str], caption: str
) -> pd.DataFrame:
    """Show a session table's mean for each participant, then its mean and SD over participants."""
    table = group.table(name)
    if not (values := [value for value in values if value in table]):
        return pd.DataFrame()
    each = table.groupby([*keys, "participant"], sort=False)[values].mean().reset_index()
    each = each.sort_values("participant", kind="stable")
    findings.table(
        f"{name}_by_participant",
        each[["participant", *keys, *values]],
        f"{caption}, by participant.",
    )
    summary = each.groupby(keys, sort=False)[values].agg(["mean", "std"])
    summary.columns = [
        value if kind == "mean" else f"{value}_sd" for value, kind in summary.columns
    ]
    counts = each.groupby(keys, sort=False).size().rename("participants")
    findings.table(
        f"{name}_mean",
        pd.concat([counts, summary], axis=1).reset_index(),
        f"{caption}, over participants.",
    )
    return each


def against(table: pd.DataFrame, keys: list[str], value: str, level: float) -> pd.DataFrame:
    """t tests over participants of `value` against a fixed level, such as chance."""
    groups = table.groupby(keys, sort=False) if len(table) else []
    return pd.DataFrame(
        dict(zip(keys, key)) | t_test(rows[value] - level) for key, rows in groups if len(rows) > 1
    )


def describe(group: Group, findings: Findings) -> None:
    """Each measure by participant, and its mean and SD over them."""
    findings.section("Participants")
    keys = ["condition", "variant"]
    each = summarise(
        group, findings, "decoders", [*keys, "classifier"], ["auc", "accuracy"], "Calibration"
    )
    findings.table(
        "auc_tests", against(each, [*keys, "classifier"], "auc", 0.5), "AUC against 0.5."
    )
    summarise(group, findings, "online", keys, ["accuracy", "bits_per_min"], "Online")
    summarise(group, findings, "known_answers", keys, ["accuracy", "no_answer"], "Known answers")
    mismatch = [*keys, "phase", "deviant", "channel"]
    each = summarise(group, findings, "mismatch", mismatch, ["difference_uv"], "Mismatch")
    findings.table("mismatch_tests", against(each, mismatch, "difference_uv", 0), "Against 0 µV.")
    summarise(group, findings, "localisation", ["condition"], ["accuracy"], "Localisation")
    summarise(
        group,
        findings,
        "buttons",
        keys,
        ["hit_rate", "false_alarms", "reaction_ms"],
        "Button presses",
    )
    summarise(group, findings, "rating_means", ["question", "variant"], ["rating"], "Ratings")
