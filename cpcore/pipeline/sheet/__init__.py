"""The sample sheet: cpcore's own, or one that was made for DiffBind or nf-core."""

from cpcore.pipeline.sheet._reading import read_sheet
from cpcore.pipeline.sheet._samples import Sample, called_samples, check_sample_name, members_of, name_from_file
from cpcore.pipeline.sheet._slips import sheet_notes

__all__ = ["Sample", "called_samples", "check_sample_name", "members_of", "name_from_file", "read_sheet", "sheet_notes"]
