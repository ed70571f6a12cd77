from auditory_bci.paradigms.engine.task import Task
from auditory_bci.registry import task


@task("count")
class Count(Task):
    """Count a cued target."""

    instructions = "Each trial names a target. Count it silently among the other sounds."
    trains = 2
