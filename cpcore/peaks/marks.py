"""The marks that cpcore knows by name."""

# Whether each has sharp peaks or broad domains.
SHAPES = {
    "H3K4me3": "sharp",
    "H3K27ac": "sharp",
    "H3K4me1": "broad",
    "H3K36me3": "broad",
    "H3K27me3": "broad",
    "H3K9me3": "broad",
    "CTCF": "sharp",
    "ATAC": "sharp",
    "sharp": "sharp",
    "broad": "broad",
}
_SPELLINGS = {name.lower(): name for name in SHAPES} | {"atac-seq": "ATAC", "atacseq": "ATAC", "narrow": "sharp"}


def canonical_mark(mark: str) -> str:
    """A known mark in its usual spelling; any other as it is."""
    return _SPELLINGS.get(mark.lower(), mark)
