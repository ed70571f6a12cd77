description: No devices; a simulated participant in virtual time
audio: {backend: simulated, sample_rate: 48000, layout: headphones}
display: none
responses: simulated
eeg: simulated
triggers: []
