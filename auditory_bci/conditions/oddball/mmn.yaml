# A passive oddball with three kinds of deviant. The tones are ours; this is not a replication.
paradigm: oddball
description: Mismatch negativity to changes of pitch, length and level, with no task
sounds:
  standard: {tone_hz: 1000, per_sequence: 17}
  pitch: {tone_hz: 1100}
  duration: {tone_hz: 1000, duration_ms: 25}
  level: {tone_hz: 1000, gain_db: -10}
duration_ms: 75
soa_ms: 500
phases:
  listening: {task: passive, min_standards: 3, blocks: 6, sequences: 15}
decoding: {band_hz: [1, 20], epoch_ms: [0, 450], reject_uv: 75}
peaks_ms: {MMN: [100, 250]}
