extend: study
description: Six online selections, trained on the participant's earlier sessions
phases:
  calibration: {enabled: false}
decoding: {earlier_sessions: true}
