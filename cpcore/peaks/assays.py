"""What differs between assays."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assay:
    """Each field holds unless the config sets its key."""

    title: str
    duplicates: str = "remove"
    # Single reads cover this many bases around their 5' ends; None extends them along their strand.
    cut_width: int | None = None
    # Fragment ends, not middles, mark the site.
    is_tn5: bool = False
    # A sparse IgG shows artefacts, but its dips say nothing about copy number.
    control_is_igg: bool = False
    # Its quality is judged by the cut sites around gene starts, for which the fragments are stored.
    is_open_chromatin: bool = False


ASSAYS = {
    "chip": Assay("ChIP-seq"),
    "atac": Assay("ATAC-seq", cut_width=150, is_tn5=True, is_open_chromatin=True),
    # An enzyme tethered to a site cuts at the same bases again and again, so equal fragments are real.
    "cutandrun": Assay("CUT&RUN", duplicates="keep", control_is_igg=True),
    "cutandtag": Assay("CUT&Tag", duplicates="keep", cut_width=150, is_tn5=True, control_is_igg=True),
    "exo": Assay("ChIP-exo", duplicates="keep", cut_width=100),
}
