extend: _base
description: Noise from six directions, 200 ms apart
soa_ms: 200
