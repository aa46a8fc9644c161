"""What one analysis found, and the forms that it takes: a saved file, annotations, a table and a plot."""

from analysis.network.segments import MergedSegment, Segment
from analysis.result.result import FORMAT, Result

__all__ = ["FORMAT", "MergedSegment", "Result", "Segment"]
