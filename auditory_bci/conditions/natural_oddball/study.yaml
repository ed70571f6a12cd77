extend: offline
description: Calibration, training, then six online selections
phases:
  online: {enabled: true}
