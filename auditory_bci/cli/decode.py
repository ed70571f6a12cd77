import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from auditory_bci.cli.options import Channels, MarkerChannel, Plugins, ScaleUv, load_plugins


def decode(
    files: Annotated[
        list[Path], Argument(help="One person's recordings; X_eeg.* with X_events.tsv.")
    ],
    classifier: Annotated[
        str, Option(help="best, swlda, fda, naive_bayes, blda, standard, sequential or a plugin's.")
    ] = "best",
    folds: Annotated[
        str | None, Option(metavar="COLUMN", help="Leave out each value of this column.")
    ] = None,
    target: Annotated[
        list[str] | None, Option(help="A trial_type, value or marker that means target.")
    ] = None,
    nontarget: Annotated[list[str] | None, Option(help="One that means non-target.")] = None,
    channel: Channels = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    phase: Annotated[
        list[str] | None,
        Option(help="Of our own runs: a phase, or all; the calibration by default."),
    ] = None,
    marker_channel: MarkerChannel = None,
    scale_uv: ScaleUv = None,
    plugins: Plugins = None,
) -> None:
    """Cross-validate a classifier on any recording."""
    from auditory_bci.analysis.decode import decode
    from auditory_bci.conditions.channels import describe_choice
    from auditory_bci.recording.formats import Wishes

    load_plugins(plugins)
    wishes = Wishes(marker_channel=marker_channel, scale_uv=scale_uv)
    result = decode(
        files, classifier, folds, target or (), nontarget or (), channel or (), phase or (), wishes
    )
    if as_json:
        print(json.dumps(result))
        return
    print(describe_choice(result["channels"], result["left_out"]))
    print(f"Events from {'; '.join(result['events_from'])}.")
    print(
        f"{result['targets']} target and {result['nontargets']} non-target epochs, "
        f"{len(result['channels'])} channels; {result['without_eeg']} events had no whole epoch."
    )
    areas = result["auc_by_fold"]
    print(
        f"{result['classifier']}: AUC {result['auc']:.3f} ({min(areas):.3f} to {max(areas):.3f} in "
        f"{len(areas)} folds by {result['folds']})"
    )
    if "accuracy" in result:
        curve = " ".join(f"{accuracy:.0%}" for accuracy in result["accuracy"])
        print(
            f"Accuracy of {result['trials']} trials after 1, 2, ... sequences (chance "
            f"{result['chance']:.0%}): {curve}"
        )
    for warning in result["warnings"]:
        print(f"Warning: {warning}.")
