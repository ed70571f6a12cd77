"""The experimenter's windows, in PyQt6 and pyqtgraph."""
