extend: _base
description: Calibration in alphabetical order, 250 ms per stream
phases:
  calibration: {variants: [c]}
