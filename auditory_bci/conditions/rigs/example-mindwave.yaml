extend: example-lsl
description: Example to extend, with earphones and a NeuroSky MindWave
eeg:
  source: mindwave
  port: /dev/rfcomm0     # COM4 on Windows; `auditory-bci devices` lists the ports
  reference: A1
triggers: []
