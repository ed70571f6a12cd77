extend: white
description: Pink noise from three front and three rear loudspeakers
sounds:
  rear_left: {noise: pink}
  front_left: {noise: pink}
  front: {noise: pink}
  front_right: {noise: pink}
  rear_right: {noise: pink}
  rear: {noise: pink}
