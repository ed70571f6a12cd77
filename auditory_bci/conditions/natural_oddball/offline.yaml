# Ogino, Kanoga, Muto and Mitsukura (2019), Front. Hum. Neurosci. 13:250
paradigm: natural_oddball
description: Five animal calls, 15 counting trials
sounds:
  duck: {call: duck, azimuth: -90}
  bird: {call: bird, azimuth: -45}
  frog: {call: frog, azimuth: 0}
  seagull: {call: seagull, azimuth: 45}
  dove: {call: dove, azimuth: 90}
duration_ms: 150
soa_ms: 300
headphones: level_and_time
eyes: closed
phases:
  familiarisation: {task: familiarise, sequences: 5}
  calibration: {task: count, blocks: 3, trials: 5, sequences: 30}
  online:
    task: select
    enabled: false
    blocks: 2
    trials: 3
    sequences: 30
    candidates: [duck, frog, dove]
artifacts: {limits_uv: [-25, 40], max_repeats: 2}
decoding:
  classifier: swlda
  band_hz: [0.5, 10]
  order: 4
  epoch_ms: [0, 1000]
  baseline_ms: 100
  feature_hz: 16
peaks_ms: {N200: [200, 350], P300: [350, 1000]}
