"""The released place of `hardware.lab`."""

from auditory_bci.hardware.lab import Lab, open_eeg, open_lab

__all__ = ["Lab", "open_eeg", "open_lab"]
