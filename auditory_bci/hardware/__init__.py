"""Devices, each behind a small Protocol. Their libraries load only when one is opened."""
