extend: _base
description: Noise from six directions, 800 ms apart
soa_ms: 800
