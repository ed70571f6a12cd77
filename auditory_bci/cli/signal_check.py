from typing import Annotated

from typer import Option

from auditory_bci.cli.options import Overrides, RigName
from auditory_bci.errors import DeviceError, InputError


def signal_check(
    rig: RigName,
    seconds: Annotated[float | None, Option(min=2, help="Stop after this long.")] = None,
    overrides: Overrides = None,
) -> None:
    """Show live traces, with flat, noisy, saturated and mains-ridden channels marked."""
    import contextlib

    from rich.live import Live
    from rich.text import Text

    from auditory_bci.conditions import load_rig
    from auditory_bci.hardware import quality, scope
    from auditory_bci.hardware.acquisition import Acquisition
    from auditory_bci.hardware.clock import RealClock
    from auditory_bci.hardware.lab import open_eeg
    from auditory_bci.paradigms.engine import streams

    settings, clock = load_rig(rig, overrides or []), RealClock()
    if settings.eeg.source == "none":
        raise InputError(
            "the rig has `eeg: none`; look at the signal in the amplifier's own program"
        )
    state, refusal = "", ""
    with contextlib.ExitStack() as stack:
        source = stack.enter_context(contextlib.closing(open_eeg(settings.eeg, clock)[0]))
        print(*streams.channel_lines(source), sep="\n")
        try:
            streams.check_source(source, settings)
        except InputError as error:  # the traces may show why
            refusal = str(error)
        window = None
        if settings.display.backend == "psychopy":
            window = stack.enter_context(
                contextlib.closing(scope.Scope(settings.display, source.channels))
            )
        memory = scope.Memory(round(quality.WINDOW_S * source.rate), len(source.channels))
        acquisition = stack.enter_context(contextlib.closing(Acquisition(source, clock)))
        acquisition.start(memory)
        live, end = (
            stack.enter_context(Live(auto_refresh=False)),
            clock.now() + (seconds or float("inf")),
        )
        stack.enter_context(contextlib.suppress(KeyboardInterrupt))  # the usual way to end it
        while clock.now() < end and not (
            window and any(p.key in ("escape", "close") for p in window.presses())
        ):
            clock.sleep(0.1)
            samples, lines = memory.samples, []
            if len(samples) > 1.5 * source.rate:
                faults = quality.channel_faults(
                    samples, source.channels, source.rate, settings.eeg.mains_hz
                )
                notes = [refusal, quality.unit_hint(samples, source.rate), source.note]
                state = acquisition.problem(clock.now() - 1) or quality.summary(
                    faults, "; ".join(filter(None, notes))
                )
                for name, trace, sd in zip(
                    source.channels, scope.traces(samples, 48), samples.std(axis=0)
                ):
                    line = (
                        f"{name:>6} {scope.sparkline(trace)} {sd:7.1f} µV  {faults.get(name, '')}\n"
                    )
                    lines.append(Text(line, "red" if name in faults else "green"))
                if window:
                    window.plot(samples, faults)
            live.update(
                Text.assemble(*lines, f"Signal: {state or 'waiting for EEG'}. Ctrl-C ends."),
                refresh=True,
            )
    print()
    if not state:
        raise DeviceError("no EEG arrived; check that the amplifier is on and streaming")
    if refusal:
        raise InputError(refusal)
