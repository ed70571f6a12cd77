extend: simulated
description: The same, but neither attention nor deviance has an effect on the EEG
eeg:
  simulation: {attention: 0, mismatch: 0}
