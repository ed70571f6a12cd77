extend: _base
description: Calibration in A, B and C, ratings, then copy spelling in C
phases:
  ratings:
    task: rate
    questions:
      tiring: {text: "How tiring was this condition?", kind: analogue}
      clarity: {text: "How clearly did the target stand out?", kind: analogue}
      preference: {text: "Which condition would you use every day?", kind: preference}
  online:
    task: copy_spell
    variants: [c]
    sequences: 14
    text: MIT GEDANKEN SCHREIBEN IN BERLIN
