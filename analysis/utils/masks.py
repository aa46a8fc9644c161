"""Boolean masks over samples or seconds."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def runs(mask: ArrayLike) -> NDArray[np.intp]:
    """The [start, stop) of each run of True, as rows."""
    framed = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(framed[1:] != framed[:-1]).reshape(-1, 2)
