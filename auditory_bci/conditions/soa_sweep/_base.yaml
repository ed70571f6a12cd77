# Sugi et al. (2018), Front. Neurosci. 12:108
paradigm: soa_sweep
sounds:
  left150: {<<: &burst {noise: white, band_hz: [100, 15000]}, azimuth: -150}
  left90: {<<: *burst, azimuth: -90}
  left30: {<<: *burst, azimuth: -30}
  right30: {<<: *burst, azimuth: 30}
  right90: {<<: *burst, azimuth: 90}
  right150: {<<: *burst, azimuth: 150}
duration_ms: 100
eyes: closed
phases:
  localisation_practice: {task: localise, practice: true, trials: 12, answer_ms: 3000}
  localisation_before: &localisation {task: localise, trials: 60, answer_ms: 3000}
  # The cue is the same at every SOA: twice, 500 ms apart.
  button_before: &button {task: press, blocks: 6, sequences: 10, cue_soa_ms: 500}
  calibration:
    task: count
    blocks: 12
    sequences: 30
    sequences_jitter: 1
    report_count: true
    break_after_blocks: 6
    cue_soa_ms: 500
  online: {task: select, enabled: false, blocks: 2, trials: 6, sequences: 10, cue_soa_ms: 500}
  button_after: *button
  localisation_after: *localisation
decoding:
  classifier: fda
  band_hz: [0.1, 8]
  order: 2
  epoch_ms: [0, 1000]
  baseline_ms: 100
  feature_hz: 25.6  # means of 10 samples at the paper's 256 Hz
  eye_ica: true
peaks_ms: {N100: [80, 180], P200: [170, 260], P300: [300, 500]}
