"""Sugi et al. 2018, figure 1A: one noise burst from six directions, one SOA per session."""

from collections.abc import Iterator

from auditory_bci.paradigms.engine.planner import Planner
from auditory_bci.paradigms.engine.steps import Step
from auditory_bci.registry import paradigm

PRESS = "Press the space bar as fast as you can whenever the noise comes from the target direction."
COUNT = "Count silently how often the noise comes from the target direction. You will be asked."


@paradigm("soa_sweep")
def plan(session: Planner) -> Iterator[Step]:
    # Can the directions be told apart at leisure, and then at this SOA?
    yield from session.phase("localisation_before")
    yield from session.phase("button_before", instructions=PRESS)

    # The EEG experiment. The number of sequences varies, so the count cannot be guessed.
    yield from session.phase("calibration", instructions=COUNT)
    yield from session.phase("online")  # not in the paper, and off unless enabled

    # The two checks again, in reverse order.
    yield from session.phase("button_after", instructions=PRESS)
    yield from session.phase("localisation_after")
