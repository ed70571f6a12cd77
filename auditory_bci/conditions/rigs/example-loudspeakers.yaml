description: Example to extend, with six loudspeakers and an amplifier that records by itself
audio:
  backend: ptb
  device: default
  sample_rate: 48000
  layout:                # azimuth: output channel
    -135: 1
    -45: 2
    0: {channel: 3, gain_db: -1.5, delay_ms: 0.6}   # 20 cm nearer than the others
    45: 4
    135: 5
    180: 6
display: psychopy
responses: keyboard
eeg: none                # afterwards: auditory-bci attach DATA amplifier.vhdr
triggers:
  - {type: serial, port: /dev/ttyUSB0, baud: 115200, pulse_ms: 10}
  - {type: audio_channel, channel: 8}
  # - {type: parallel, port: 0x378}
