extend: _base
description: Calibration in random order, 250 ms per stream
phases:
  calibration: {variants: [b]}
