"""Change-point solvers on plain arrays."""

from cpcore.solvers._baselines import segment_cdpa, segment_dpa
from cpcore.solvers._results import Segmentation, SegmentationPath
from cpcore.solvers.pruned import segment, segment_penalized

__all__ = ["Segmentation", "SegmentationPath", "segment", "segment_cdpa", "segment_dpa", "segment_penalized"]
