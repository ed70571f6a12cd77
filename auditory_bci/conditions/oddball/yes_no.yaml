paradigm: oddball
description: Answer spoken questions by attending to "yes" or "no"
sounds:
  "yes": {say: "yes", azimuth: -90, voice: f2}
  "no": {say: "no", azimuth: 90, voice: m3}
  # Never an answer. They make the answers rare, and their turn unpredictable.
  cup: {say: cup}
  blue: {say: blue}
duration_ms: 350
soa_ms: 500
phases:
  familiarisation: {task: familiarise, sequences: 2}
  calibration: {task: count, candidates: &answers ["yes", "no"], blocks: 4, trials: 4, sequences: 15}
  questions:
    task: yes_no
    candidates: *answers
    sequences: 20
    typed: 0  # raise it to let the carer type questions
    ask:
      - Are you comfortable?
      - Are you in pain?
      - Are you thirsty?
      - Would you like to go on?
      - {text: "Is snow white?", answer: "yes"}
      - {text: "Do cats bark?", answer: "no"}
      - {text: "Does a week have seven days?", answer: "yes"}
      - {text: "Is ice hot?", answer: "no"}
      - {text: "Can birds fly?", answer: "yes"}
      - {text: "Is ten less than two?", answer: "no"}
      - {text: "Do fish swim?", answer: "yes"}
      - {text: "Is the sun cold?", answer: "no"}
stopping: {rule: bayes, min_sequences: 4, abstain: true}
