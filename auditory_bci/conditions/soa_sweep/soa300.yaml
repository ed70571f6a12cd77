extend: _base
description: Noise from six directions, 300 ms apart
soa_ms: 300
