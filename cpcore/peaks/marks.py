"""The marks that cpcore knows by name."""

import re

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
# Factors that are often profiled, and bind at points.
_FACTORS = """
AR BATF CEBPA CEBPB CREB1 E2F1 EGR1 ELF1 ER ERA ERALPHA ESR1 ETS1 FOS FOXA1 FOXA2 GABPA GAF GATA1 GATA2 GATA3 GR HNF4A
IRF4 JUN JUND KLF4 MAFK MAX MYC NANOG NFYB NR3C1 NRF1 NRSF OCT4 P53 PGR POU5F1 PU.1 RAD21 RELA REST RUNX1 SMC3 SOX2
SP1 SPI1 SRF STAT1 STAT3 TAL1 TCF7L2 TEAD4 TP53 USF1 YY1 ZNF143
"""
_SPELLINGS = {name.lower(): name for name in SHAPES} | {"atac-seq": "ATAC", "atacseq": "ATAC", "narrow": "sharp"}


def canonical_mark(mark: str) -> str:
    """A known mark in its usual spelling; any other as it is."""
    return _SPELLINGS.get(mark.lower(), mark)


def is_histone(mark: str) -> bool:
    """As in H3K9ac, H2A.Z, H4K20me1 or gH2AX."""
    return bool(re.match(r"(g|gamma|macro)?[-_ ]?(H2[AB]|H[134](\.\d)?($|[-_ ]?[KRST]\d|ac|cit))", mark, re.IGNORECASE))


def known_shape(mark: str) -> str | None:
    """None if the name does not say, so that the data have to."""
    return SHAPES.get(mark) or ("sharp" if mark.upper() in _FACTORS.split() else None)


def may_cover_most(mark: str) -> bool:
    """Marks of silent chromatin can lie over most of a genome, at several heights."""
    return bool(re.fullmatch(r"broad|H3K(9|27)me[23]|H4K20me[23]|H2AK119ub1?|lamin.*", mark, re.IGNORECASE))
