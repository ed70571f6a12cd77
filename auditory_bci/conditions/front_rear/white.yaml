# Cai, Makino and Rutkowski (2013)
paradigm: front_rear
description: White noise from three front and three rear loudspeakers
sounds:
  rear_left: {noise: white, azimuth: -135}
  front_left: {noise: white, azimuth: -45}
  front: {noise: white, azimuth: 0}
  front_right: {noise: white, azimuth: 45}
  rear_right: {noise: white, azimuth: 135}
  rear: {noise: white, azimuth: 180}
duration_ms: 30
ramp_ms: 5
ramp: linear
soa_ms: 300
phases:
  practice: {task: attend, practice: true, trials: 6, cue_ms: 300}
  calibration: {task: attend, blocks: 15, trials: 6, sequences: 1, cue_ms: 300}
  online: {task: select, enabled: false, blocks: 2, trials: 6, sequences: 10, cue_ms: 300}
decoding:
  classifier: naive_bayes
  channels: [F5, F6, C3, C4, P5, P6]
  band_hz: [0.5, 25]
  order: 5
  epoch_ms: [0, 700]
  baseline_ms: 100
  feature_hz: 64
  reject_uv: 80
peaks_ms: {N200: [100, 300], P300: [300, 600]}
