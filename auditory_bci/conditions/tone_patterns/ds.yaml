extend: study
description: Sung do, re, mi, fa, sol and la from six loudspeakers
variants:
  hlm: null
