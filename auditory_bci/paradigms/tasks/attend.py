from auditory_bci.paradigms.engine.task import Task
from auditory_bci.registry import task


@task("attend")
class Attend(Task):
    """Listen for a cued target, without counting."""

    instructions = "Each trial names a target. Listen out for it, and ignore the other sounds."
    trains = 2
