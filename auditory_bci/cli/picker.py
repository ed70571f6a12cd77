from pathlib import Path

from auditory_bci.cli.run import run
from auditory_bci.errors import InputError, Stopped


def picker() -> None:
    """Ask for a study, a rig and a participant until they are valid, then run the session."""
    from auditory_bci.conditions import load
    from auditory_bci.conditions.loading import built_in, paradigm_names
    from auditory_bci.hardware.picker import pick
    from auditory_bci.recording.dataset import participant_label

    fields: dict[str, str | bool | list[str]] = {
        "Participant": "",
        "Paradigm and condition": [
            f"{p} {name}"
            for p in paradigm_names()
            for name in sorted(built_in(p), key="study".__ne__)
        ],
        "or a condition file of that paradigm": "",
        "Rig": sorted(
            built_in("rigs"), key=lambda name: (name != "laptop", name.startswith("example"))
        ),
        "or a rig file": "rig.yaml" if Path("rig.yaml").is_file() else "",
        "Data folder": "data",
        "Resume the last session": False,
    }
    message = ""
    while answers := pick(fields, message):
        participant, study, own_condition, rig, own_rig, out, resume = (
            answers[key] for key in fields
        )
        paradigm, condition = study.split()
        condition, rig = own_condition.strip() or condition, own_rig.strip() or rig
        try:
            load(paradigm, condition, rig)
            participant_label(participant)
        except InputError as error:
            message = str(error)
            for key, value in fields.items():  # keep what was entered
                fields[key] = (
                    sorted(value, key=answers[key].__ne__)
                    if isinstance(value, list)
                    else answers[key]
                )
            continue
        return run(paradigm, condition, participant, rig, Path(out or "data"), resume=bool(resume))
    raise Stopped
