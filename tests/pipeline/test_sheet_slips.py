"""Sheets that would be misread without a word."""

import tracemalloc

import openpyxl
import pytest
from builders import cpcore, write

from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.project import Project

OWN = "sample,path,group,mark\nA1,1.bed,A,BRD4\nA2,2.bed,A,BRD4\nB1,3.bed,B,BRD4\nB2,4.bed,B,BRD4\n"
DIFFBIND = OWN.replace("sample,path,group,mark", "SampleID,bamReads,Tissue,Factor")
CUTANDRUN = "group,replicate,fastq_1,fastq_2,control\n{0},1,1.bed,,igg\n{0},2,2.bed,,igg\n"
CUTANDRUN += "{1},1,3.bed,,igg\n{1},2,4.bed,,igg\nigg,1,5.bed,,\n"


def checked(folder, capsys, sheet, **settings):
    """What `cpcore check` says, and the comparisons."""
    for number in range(6):
        write(folder / f"{number}.bed", "chr1\t0\t99\n")
    settings["samples"] = str(write(folder / "sheet", sheet) if isinstance(sheet, str) else sheet)
    assert cpcore("check", "--config", *(f"{key}={value}" for key, value in settings.items())) == 0
    designs = Project(complete_config(settings, "")).designs.values()
    return capsys.readouterr().err, [pair for design in designs for pair in design.comparisons]


@pytest.mark.parametrize(
    ("sheet", "warning", "pairs"),
    [
        (OWN, None, [("B", "A")]),
        (OWN.replace("B,BRD4", "B,Brd4"), "'BRD4' and 'Brd4' were taken for one", [("B", "A")]),
        (OWN.replace("B,BRD4", "B,BRD-4"), "count as two marks", []),
        (OWN.replace("2.bed", "./1.bed"), "1.bed serves as A1, A2", [("B", "A")]),
        (OWN.replace(",B,", ",NA,"), "NA was read as an empty cell", []),
        (OWN + "IgG,5.bed\n", "No sample has IgG as its control", [("B", "A")]),
        (DIFFBIND.replace("Factor", "Spikein"), "the column Spikein is ignored", [("B", "A")]),
        (DIFFBIND.replace("4.bed,B", "4.bed,b"), "The tissue 'b' was taken for 'B'", [("B", "A")]),
        (CUTANDRUN.format("h3k27me3", "h3k4me3"), None, []),
        (CUTANDRUN.format("h3k27me3", "ZNF1"), None, []),
        (CUTANDRUN.format("WT_h3k4me3", "KO_h3k4me3"), None, [("KO_h3k4me3", "WT_h3k4me3")]),
        (CUTANDRUN.format("WT", "KO"), None, [("KO", "WT")]),
        (CUTANDRUN.format("ZNF1", "ZNF2"), "a group is a target", [("ZNF2", "ZNF1")]),
    ],
)
def test_each_slip_gets_a_warning(tmp_path, capsys, sheet, warning, pairs):
    said, found = checked(tmp_path, capsys, sheet)
    assert found == pairs
    assert said.count("warning") == bool(warning)
    assert (warning or "No problems found") in said


def test_na_stays_a_group_where_the_settings_name_it(tmp_path, capsys):
    said, pairs = checked(tmp_path, capsys, OWN.replace(",B,", ",NA,"), compare="[NA, A]")
    assert pairs == [("NA", "A")]
    assert "No problems found" in said


def test_only_a_workbooks_cells_with_values_count(tmp_path, capsys):
    book = openpyxl.Workbook()
    for line in OWN.splitlines():
        book.active.append(line.split(","))
    for sheet in (book.active, book.create_sheet("notes")):
        sheet["ZZ20000"].number_format = "0.00"
        sheet["F1"] = "a remark"
        sheet.merged_cells.ranges.add(openpyxl.worksheet.cell_range.CellRange("F1:ZY19999"))
    book.save(tmp_path / "sheet.xlsx")
    tracemalloc.start()
    said, pairs = checked(tmp_path, capsys, tmp_path / "sheet.xlsx")
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pairs == [("B", "A")]
    assert "No problems found" in said
    assert most < 100e6
