from .embedding import resolve as resolve
from .inspection import Inspection as Inspection
from .inspection import inspect as inspect
from .segmentation import segment as segment
from .segmentation import segment_series as segment_series
from .segmentation import warm_up as warm_up
from .track import Status as Status
from .track import Track as Track

VERSION: int
