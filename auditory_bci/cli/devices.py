from pathlib import Path
from typing import Annotated

from typer import Option

from auditory_bci.cli.output import print_table
from auditory_bci.errors import DeviceError


def devices(
    out: Annotated[Path, Option(help="The starter rig; an existing file is kept.")] = Path(
        "rig.yaml"
    ),
) -> None:
    """List sound devices, LSL streams and serial ports, and write a starter rig."""
    from auditory_bci.conditions.rig_files import starter_rig
    from auditory_bci.hardware.audio import list_sound_devices
    from auditory_bci.hardware.lsl import describe, find_streams
    from auditory_bci.hardware.ports import list_serial_ports
    from auditory_bci.recording.files import write_whole

    sound, streams = [], []
    print("Sound devices")
    try:
        sound = list_sound_devices()
        columns = ["name", "host_api", "outputs", "inputs", "rate"]
        print_table(
            columns, [[device[c] for c in columns] for device in sound]
        ) if sound else print("none")
    except DeviceError as error:
        print(error)
    print("\nLSL streams")
    try:
        streams = find_streams()
        print("\n".join(map(describe, streams)) or "none")
    except DeviceError as error:
        print(error)
    ports = list_serial_ports()
    print(
        "\nSerial ports\n"
        + ("\n".join(f"{name}  {kind}" for name, kind in ports.items()) or "none")
    )
    if out.exists():
        print(f"\n{out} exists and was kept; give another --out for a new starter rig.")
        return
    eeg = [stream.name() for stream in streams if stream.type().upper() == "EEG"]
    write_whole(
        out,
        starter_rig([d for d in sound if d["outputs"] >= 2], eeg, list(ports)),
    )
    print(f"\nWrote the starter rig {out}. Try it: auditory-bci speaker-test --rig {out}")
