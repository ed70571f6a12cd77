extend: _base
description: Noise from six directions, 500 ms apart
soa_ms: 500
