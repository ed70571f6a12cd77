"""Auditory brain-computer interface studies, from the first sound to the figures."""

__version__ = "0.1.0"
