extend: study
description: On a later day, two more calibration blocks, then eight online blocks
phases:
  # The paper's 900 target epochs are ten runs of three trials, of which two train.
  calibration: {blocks: 2, trials: 3, candidates: [duck, frog, dove]}
  online: {blocks: 8}
decoding: {earlier_sessions: true}
