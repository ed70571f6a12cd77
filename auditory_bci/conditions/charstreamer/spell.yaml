extend: _base
description: Free spelling in C with the participant's model; two full stops end it
phases:
  calibration: {enabled: false, variants: [c]}
  online: {task: spell, variants: [c], trials: 200, sequences: 14, pause_ms: 3000}
decoding: {earlier_sessions: true}
