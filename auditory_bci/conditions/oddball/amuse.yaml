# In the style of AMUSE (Schreuder et al. 2010): each of six directions has a pitch of its own.
# The tones are ours; this is not a replication.
paradigm: oddball
description: Six tones from a ring of six loudspeakers, with Bayesian stopping online
sounds:
  front_right: {tone_hz: 784, azimuth: 30}
  right: {tone_hz: 523, azimuth: 90}
  rear_right: {tone_hz: 1047, azimuth: 150}
  rear_left: {tone_hz: 440, azimuth: -150}
  left: {tone_hz: 1319, azimuth: -90}
  front_left: {tone_hz: 659, azimuth: -30}
duration_ms: 40
soa_ms: 175
phases:
  familiarisation: {task: familiarise, sequences: 3}
  calibration: {task: count, blocks: 3, trials: 6, sequences: 15}
  online: {task: select, blocks: 2, trials: 6, sequences: 15}
stopping: {rule: bayes, min_sequences: 2}
