extend: _base
description: Noise from six directions, 400 ms apart
soa_ms: 400
