"""One file per task. Each registers itself, as a task in a plugin does."""
