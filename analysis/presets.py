"""How each preset differs from the defaults of `Parameters`."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "screening": {},
    # The lowest λ in the calibration records of Bonn A and B, over ten random starts, is −0.96. Another
    # scale or training needs another threshold: tests/benchmarks/published.py prints that figure.
    "published": {"tau": 1, "scale_uv": 35.0, "epochs": 15, "threshold": -1.0},
    "dynamics": {
        "sources": "channels",
        "highpass_hz": None,
        "lowpass_hz": None,
        "dimension": None,
        "scaling": "standard",
        "trainer": "lm",
        # Set on Lorenz stretches of another seed than those reported: five units cannot learn that flow.
        "hidden": 12,
        "epochs": 200,
        "weight_decay": 3e-7,
        "horizon": 150,
        "pooling": 1,
        "threshold": 0.0,
    },
}


def adapted(name: str, channel_count: int) -> dict[str, Any]:
    """What to change in a preset for a recording. A lone channel may be a Bonn record, with no background."""
    return {"scale_uv": None} if name == "published" and channel_count > 1 else {}
