from auditory_bci.cli.options import Overrides, RigName

HEADPHONE_AZIMUTHS = (-90.0, -45.0, 0.0, 45.0, 90.0, 180.0)


def speaker_test(rig: RigName, overrides: Overrides = None) -> None:
    """Name and play each direction, from left to right."""
    from auditory_bci.conditions import load_rig
    from auditory_bci.hardware.lab import open_lab
    from auditory_bci.paradigms.engine.playback import Sounding, play
    from auditory_bci.stimuli.references import direction_clip, direction_name

    settings = load_rig(rig, overrides or []).sound_only()
    audio = settings.audio
    clips = {
        a: direction_clip(a, audio)
        for a in sorted(audio.layout or audio.hrtf.wavs or HEADPHONE_AZIMUTHS)
    }
    with open_lab(settings) as lab:
        for azimuth, clip in clips.items():
            where = f"channel {audio.layout[azimuth].channel}" if audio.layout else "headphones"
            print(f"{direction_name(azimuth)} (azimuth {azimuth:g}): {where}")
            play(lab, [Sounding(clip, 0.0, {"value": 0})])
