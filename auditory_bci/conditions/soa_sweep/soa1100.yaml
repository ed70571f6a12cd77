extend: _base
description: Noise from six directions, 1100 ms apart
soa_ms: 1100
