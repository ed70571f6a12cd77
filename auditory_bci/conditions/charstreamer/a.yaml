extend: _base
description: Calibration in random order, 750 ms per stream
phases:
  calibration: {variants: [a]}
