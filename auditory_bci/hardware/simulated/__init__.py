"""Twins of the devices, and a participant to go with them. They prove plumbing, not science."""
