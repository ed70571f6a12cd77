extend: simulated
description: The same, but attention has no effect on the EEG
eeg:
  simulation: {attention: 0}
