"""Change-point solvers on plain arrays."""

from cpcore.solvers._baselines import segment_cdpa, segment_dpa
from cpcore.solvers._pruned import segment, segment_penalized
from cpcore.solvers._results import Segmentation, SegmentationPath

__all__ = ["Segmentation", "SegmentationPath", "segment", "segment_cdpa", "segment_dpa", "segment_penalized"]
