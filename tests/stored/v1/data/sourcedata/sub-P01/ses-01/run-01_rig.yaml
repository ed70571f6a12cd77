description: No devices; a simulated participant in virtual time
audio:
  backend: simulated
  device: default
  host_api: null
  sample_rate: 16000
  layout: {}
  hrtf:
    sofa: null
    wavs: {}
    loudspeaker_response: null
    loudspeaker_responses: {}
    headphone_response: null
  latency_ms: 0.0
  latency_class: 1
  full_scale_db_spl: null
  max_db_spl: 85.0
  drift_ppm: 0.0
display:
  backend: none
  fullscreen: true
  screen: 0
  size:
  - 1024
  - 768
responses:
  source: simulated
  backend: ptb
  text: HELLO
eeg:
  source: simulated
  name: null
  type: null
  port: null
  file: null
  rate_hz: 128.0
  labels: null
  channels:
  - Fz
  - Cz
  - Pz
  exclude: []
  unit: null
  reference: n/a
  mains_hz: 50.0
  max_gap_ms: 20.0
  simulation:
    attention: 3.0
    n2ac: 1.0
    n2fr: 1.0
    neighbours: 1.0
    eyes_follow: 0.0
    shift_deg: 0.0
    drift_ppm: 0.0
    jitter_ms: 0.0
triggers: []
reconnect_s: 120.0
