# Höhne and Tangermann (2014), PLoS ONE 9(6):e98322
paradigm: charstreamer
language: de
instructions_language: en
streams:
  left: {azimuth: -90, voice: m1, voice_pitch: 50, items: [A, B, C, D, E, F, G, H, I]}
  middle: {azimuth: 0, voice: f2, voice_pitch: 60, items: [J, K, L, M, N, O, P, Q, R, S]}
  right:
    azimuth: 90
    voice: m3
    voice_pitch: 80
    items: [T, U, V, W, X, Y, Z, space, delete, stop, read]
commands: {space: space, delete: delete, stop: full_stop, read: read_back}
duration_ms: 250
level_dbfs: -32
variants:
  a: {order: random, soa_ms: 750}
  b: {order: random, soa_ms: 250}
  c: {order: fixed, soa_ms: 250}
phases:
  calibration:
    task: attend
    blocks: 5
    trials: 3
    sequences: 14  # of the middle stream's ten items: 140 turns for every stream
    questions:
      focus: {text: "How easy was it to focus on the target?", kind: analogue, ends: [hard, easy]}
decoding:
  classifier: sequential
  filter: chebyshev
  band_hz: [0.2, 25]
  order: 4
  epoch_ms: [-1000, 1000]
  feature_hz: 50
  reject_range_uv: 100
  eye_ica: true
stopping: {rule: welch, min_sequences: 5}
peaks_ms: {N0: [-200, 200], N200: [200, 300], P300: [300, 600]}
