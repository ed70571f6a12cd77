"""The data folder, a BIDS dataset: writing it, reading it, and reading other EEG files."""
