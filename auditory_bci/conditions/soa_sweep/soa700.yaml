extend: _base
description: Noise from six directions, 700 ms apart
soa_ms: 700
