# After Kojima and Kanoh (2024), PLoS ONE 19:e0303565: three streams that part by pitch alone.
# The tones and the timing are ours; this is not a replication.
paradigm: oddball
description: Three tone streams, each an oddball; count the deviants of one
sounds:
  low: {tone_hz: 262, per_sequence: 7}
  low_deviant: {tone_hz: 330}
  middle: {tone_hz: 784, per_sequence: 7}
  middle_deviant: {tone_hz: 988}
  high: {tone_hz: 2349, per_sequence: 7}
  high_deviant: {tone_hz: 2960}
streams:
  low: {items: [low, low_deviant]}
  middle: {items: [middle, middle_deviant]}
  high: {items: [high, high_deviant]}
duration_ms: 120
ramp_ms: 10
soa_ms: 450  # within a stream, so a tone begins every 150 ms
phases:
  familiarisation: {task: familiarise, sequences: 3}
  calibration:
    task: count
    instructions: >-
      You will hear a low, a middle and a high stream of tones. Each trial plays the odd tone of
      one of them. Follow that stream, and count its odd tones silently. Look at the cross.
    candidates: &deviants [low_deviant, middle_deviant, high_deviant]
    blocks: 4
    trials: 3
    sequences: 15
  online: {task: select, candidates: *deviants, blocks: 2, trials: 3, sequences: 15}
decoding: {candidates_only: true}
stopping: {rule: bayes, min_sequences: 3}
