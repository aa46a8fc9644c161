"""How each preset differs from the defaults of `Parameters`."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "screening": {},
    "published": {"tau": 1, "threshold": -0.4},
    "dynamics": {
        "sources": "channels",
        "highpass_hz": None,
        "lowpass_hz": None,
        "dimension": None,
        "scaling": "standard",
        "trainer": "lm",
        "pooling": 1,
        "threshold": 0.0,
    },
}
