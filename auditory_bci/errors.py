"""The ways a command ends early. Each message names the cause and the fix."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. Exit status 2."""


class DeviceError(RuntimeError):
    """A device cannot be opened or stopped working. Exit status 1."""


class StorageError(RuntimeError):
    """The data folder cannot be written. Exit status 1."""


class FileInUse(StorageError):
    """Another program holds a file, as Excel and virus scanners do on Windows."""


class Stopped(KeyboardInterrupt):
    """Someone pressed Escape or closed the window. Exit status 130, like Ctrl-C."""
