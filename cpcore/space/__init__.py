"""How sure a segmentation is: Guedon's (2008) exploration of all segmentations. Takes plain arrays."""

from cpcore.space._exploration import Exploration, RankedSegmentation, explore

__all__ = ["Exploration", "RankedSegmentation", "explore"]
