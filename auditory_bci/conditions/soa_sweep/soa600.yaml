extend: _base
description: Noise from six directions, 600 ms apart
soa_ms: 600
