extend: study
description: On a later day, two more calibration blocks, then eight online blocks
phases:
  calibration: {blocks: 2}
  online: {blocks: 8}
decoding: {earlier_sessions: true}
