# Each new pitch is a deviant, and becomes the standard as it repeats. The tones are ours.
paradigm: oddball
description: Mismatch negativity in trains of seven pitches, each its own control
sounds:
  hz500: {tone_hz: 500}
  hz550: {tone_hz: 550}
  hz600: {tone_hz: 600}
  hz650: {tone_hz: 650}
  hz700: {tone_hz: 700}
  hz750: {tone_hz: 750}
  hz800: {tone_hz: 800}
duration_ms: 70
soa_ms: 500
phases:
  listening: {task: roving, train_lengths: [4, 11], blocks: 6, sequences: 42}
decoding: {band_hz: [1, 20], epoch_ms: [0, 450], reject_uv: 75}
peaks_ms: {MMN: [100, 250]}
