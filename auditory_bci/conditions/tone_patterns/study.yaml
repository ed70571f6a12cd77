# Huang et al. (2016)
paradigm: tone_patterns
description: Both patterns, their order counterbalanced across participants
variants:
  hlm:
    sounds:
      high_left: {tone_hz: 1000, azimuth: -90}
      low_left: {tone_hz: 200, azimuth: -60}
      medium_left: {tone_hz: 500, azimuth: -30}
      medium_right: {tone_hz: 500, azimuth: 30}
      low_right: {tone_hz: 200, azimuth: 60}
      high_right: {tone_hz: 1000, azimuth: 90}
  ds:
    sounds:  # C3 to A3 in equal temperament
      do: {sing: do, pitch_hz: 130.81, azimuth: -90}
      re: {sing: re, pitch_hz: 146.83, azimuth: -60}
      mi: {sing: mi, pitch_hz: 164.81, azimuth: -30}
      fa: {sing: fa, pitch_hz: 174.61, azimuth: 30}
      sol: {sing: sol, pitch_hz: 196.00, azimuth: 60}
      la: {sing: la, pitch_hz: 220.00, azimuth: 90}
duration_ms: 200
ramp_ms: 10
soa_ms: 400
loudness: iso226
phases:
  calibration: {task: count, blocks: 3, trials: 5, sequences: 12, cue_ms: 1500, report_count: true}
  online: {task: select, blocks: 4, trials: 6, sequences: 5, cue_ms: 1500}
  ratings:
    task: rate
    questions:
      liking: {text: "How much do you like this pattern?"}
      difficulty: {text: "How difficult was this pattern?"}
decoding:
  classifier: blda
  band_hz: [0.1, 30]
  order: 3
  epoch_ms: [0, 1000]
  feature_hz: 64
  downsample: pick
peaks_ms: {N200: [150, 300], P300: [400, 600], N700: [650, 850]}
