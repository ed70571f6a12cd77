"""EEG in, decision out. A session and its analysis use the same objects."""
