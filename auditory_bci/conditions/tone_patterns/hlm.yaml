extend: study
description: High, low and medium beeps from six loudspeakers
variants:
  ds: null
