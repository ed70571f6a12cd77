paradigm: oddball
description: The classic P300 oddball, with one high tone among four low ones
sounds:
  standard: {tone_hz: 1000, per_sequence: 4}
  deviant: {tone_hz: 2000}
duration_ms: 75
ramp_ms: 10
soa_ms: 1000
soa_jitter_ms: 100
phases:
  practice: {task: press, practice: true, sequences: 4, candidates: [deviant]}
  calibration:
    task: count
    blocks: 6
    sequences: 12
    sequences_jitter: 2
    candidates: [deviant]
    report_count: true
