description: Window, default sound device and keyboard, with simulated EEG
audio: {backend: ptb, device: default, sample_rate: 48000, layout: headphones}
display: {backend: psychopy, fullscreen: false}
responses: keyboard
eeg: simulated
triggers: []
