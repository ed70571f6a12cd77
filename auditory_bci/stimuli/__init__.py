"""Sounds as arrays: synthesis, speech, space, level, order and mixing."""
