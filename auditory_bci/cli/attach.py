from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def attach(
    data: Annotated[Path, Argument(help="The data folder, or the session's folder in it.")],
    file: Annotated[Path, Argument(help="BrainVision, BDF, EDF, GDF, EEGLAB, FIF or XDF.")],
    pulse_channel: Annotated[
        str | None, Option(help="The input that got audio-channel pulses.")
    ] = None,
) -> None:
    """Join an amplifier's own file to a session that was run with `eeg: none`."""
    from auditory_bci.recording.attach import attach

    for run in attach(data, file, pulse_channel):
        print(
            f"{run.session} run {run.run}: {run.matched} of {run.sent} triggers matched by "
            f"{'code and time' if run.by_codes else 'time alone'} ({run.outside_recording} outside "
            f"the recording, {run.spurious} spurious).\nDrift {run.drift_ppm:+.1f} ppm, corrected; "
            f"residual {run.residual_rms_ms:.2f} ms RMS, {run.residual_max_ms:.2f} ms at most."
        )
