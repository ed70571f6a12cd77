paradigm: natural_oddball
description: Calibration, training, then six online selections
sounds:
  duck:
    azimuth: -90.0
    file: null
    start_ms: null
    call: duck
    tone_hz: null
    noise: null
    band_hz: null
    sing: null
    pitch_hz: null
    say: null
    voice: m1
    voice_pitch: 50
    duration_ms: null
    gain_db: 0.0
    per_sequence: 1
  bird:
    azimuth: -45.0
    file: null
    start_ms: null
    call: bird
    tone_hz: null
    noise: null
    band_hz: null
    sing: null
    pitch_hz: null
    say: null
    voice: m1
    voice_pitch: 50
    duration_ms: null
    gain_db: 0.0
    per_sequence: 1
  frog:
    azimuth: 0.0
    file: null
    start_ms: null
    call: frog
    tone_hz: null
    noise: null
    band_hz: null
    sing: null
    pitch_hz: null
    say: null
    voice: m1
    voice_pitch: 50
    duration_ms: null
    gain_db: 0.0
    per_sequence: 1
  seagull:
    azimuth: 45.0
    file: null
    start_ms: null
    call: seagull
    tone_hz: null
    noise: null
    band_hz: null
    sing: null
    pitch_hz: null
    say: null
    voice: m1
    voice_pitch: 50
    duration_ms: null
    gain_db: 0.0
    per_sequence: 1
  dove:
    azimuth: 90.0
    file: null
    start_ms: null
    call: dove
    tone_hz: null
    noise: null
    band_hz: null
    sing: null
    pitch_hz: null
    say: null
    voice: m1
    voice_pitch: 50
    duration_ms: null
    gain_db: 0.0
    per_sequence: 1
streams: {}
variants: {}
recordings: null
duration_ms: 150.0
ramp_ms: 5.0
ramp: cosine
soa_ms: 300.0
soa_jitter_ms: 0.0
order: random
allow_overlap: false
allow_identical: false
level_dbfs: -30.0
level_db_spl: null
loudness: bs1770
headphones: level_and_time
eyes: closed
language: en
commands: {}
respell: {}
phases:
  calibration:
    task: count
    enabled: true
    practice: false
    instructions: null
    variants: null
    blocks: 1
    trials: 3
    trials_from: null
    trial_rows: []
    sequences: 3
    sequences_jitter: 0
    candidates: null
    cue: true
    cue_ms: 300.0
    pause_ms: 800.0
    break_after_blocks: null
    report_count: false
    answer_ms: 3000.0
    hit_window_ms: null
    questions: {}
    text: ''
    standard: null
    min_standards: 2
    train_lengths:
    - 4
    - 11
    ask: []
    typed: 0
    board: []
    options: {}
  online:
    task: select
    enabled: true
    practice: false
    instructions: null
    variants: null
    blocks: 1
    trials: 3
    trials_from: null
    trial_rows: []
    sequences: 3
    sequences_jitter: 0
    candidates:
    - duck
    - frog
    - dove
    cue: true
    cue_ms: 300.0
    pause_ms: 800.0
    break_after_blocks: null
    report_count: false
    answer_ms: 3000.0
    hit_window_ms: null
    questions: {}
    text: ''
    standard: null
    min_standards: 2
    train_lengths:
    - 4
    - 11
    ask: []
    typed: 0
    board: []
    options: {}
artifacts:
  limits_uv: null
  max_repeats: 2
decoding:
  classifier: best
  channels: null
  filter: butterworth
  band_hz:
  - 0.5
  - 10.0
  order: 4
  epoch_ms:
  - 0.0
  - 1000.0
  baseline_ms: 100.0
  feature_hz: 16.0
  downsample: mean
  reject_uv: null
  reject_range_uv: null
  eye_ica: false
  candidates_only: false
  earlier_sessions: false
  adapt: false
stopping:
  rule: fixed
  min_sequences: 1
  confidence: 0.95
  abstain: false
  language_prior: false
  prior_text: null
peaks_ms:
  N200:
  - 200.0
  - 350.0
  P300:
  - 350.0
  - 1000.0
