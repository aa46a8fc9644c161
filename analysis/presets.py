"""How each preset differs from the defaults of `Parameters`."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict


class ParameterChanges(TypedDict, total=False):
    """New values for fields of `Parameters`, which describes each of them."""

    sources: str
    highpass_hz: float | Literal["off"] | None
    lowpass_hz: float | Literal["off"] | None
    tau: int | Literal["auto"] | None
    dimension: int | Literal["auto"] | None
    window: int
    max_error: float
    segmentation: str
    scaling: str
    scale_uv: float | Literal["auto"] | None
    trainer: str
    hidden: int
    epochs: int
    learning_rate: float
    weight_decay: float
    forecast: str
    horizon: int
    smoothing: int
    seed: int
    rule: str
    merge: str
    pooling: int
    threshold: float
    discharge_threshold: float | Literal["auto"] | None
    bad_channels: Sequence[str]
    keep_channels: Sequence[str]
    groups: Mapping[str, Sequence[str]] | Sequence[tuple[str, Sequence[str]]]
    components: Mapping[str, int] | Sequence[tuple[str, int]]
    quiet_s: tuple[float, float] | None


PRESETS: dict[str, ParameterChanges] = {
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


def adapted(name: str, channel_count: int) -> ParameterChanges:
    """The changes that adapt a preset to a recording: published gets an automatic scale on several channels.

    A single channel keeps the fixed scale, because it may be a Bonn record, which holds no background.
    """
    return {"scale_uv": None} if name == "published" and channel_count > 1 else {}
