import datetime

import openpyxl
import pytest
from builders import SAVES, write

from cpcore.base.errors import UserError
from cpcore.pipeline.sheet import Sample, read_sheet, sheet_notes

SHEET = "sample\tpath\tcontrol\tgroup\n001\tl'été 1.bam\tNA\tWT+dox\nNA\tb.bam\t\t\n"


@pytest.mark.parametrize(
    "save", [*SAVES.values(), lambda text: "My samples\n" + text.replace("sample\tpath", "Sample\tPATH")]
)
def test_sheets_as_people_save_them(tmp_path, save):
    assert read_sheet(write(tmp_path / "sheet", save(SHEET))) == [
        Sample("001", (tmp_path / "l'été 1.bam",), "NA", "WT+dox"),
        Sample("NA", (tmp_path / "b.bam",)),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\ta.bam\n", "no header"),
        ("sample\tpath\n", "lists no samples"),
        ("sample\tpath\tcontrols\n", "line 1: the column 'controls' looks like 'control'"),
        ("sample\tpath\na\n", "line 2: the path is empty"),
        ("sample,path\na,x,y.bam\n", "line 2: the row has 3 cells"),
        ("sample\tpath\n../a\ta.bam\n", "line 2: '../a' cannot be"),
        ("sample\tpath\na\tx\nA\ty\n", "line 3.*only in letter case"),
        ("sample\tpath\na\tx\na\tx\n", "line 3.*this file already"),
        ("sample\tpath\tgroup\na\tx\tg\na\ty\th\n", "line 3.*must agree"),
        ("sample\tpath\tcontrol\na\tx\tinput\nInput\ty\n", "line 2.*Did you mean 'Input'"),
        (SHEET.encode() + "é\tc.bam\n".encode("cp1252"), "line 4: the text is not UTF-8"),
        ("sample,path\nжидкий,a.bam\n".encode("cp1251"), "line 2: the text is not UTF-8"),
        (b"PK\x03\x04....", "Excel workbook"),
        ("sample,path\na,a_R1.fastq.gz\n", "line 2: a_R1.fastq.gz is FASTQ.*Align first"),
        ("sample,fastq_1,fastq_2,antibody,control\na,1.fq.gz,2.fq.gz,CTCF,\n", "line 2.*Align first"),
        ("sample,fastq_1,fastq_2\na,1.bam,2.bam\n", "line 2.*Empty fastq_2"),
        ("SampleID,bamReads,bamControls\na,a.bam,i.bam\n", "looks like 'bamcontrol'"),
        ("sample\tpath\tcontrol\na\tx\ti, k\ni\ty\n", "line 2: the control 'k' is not"),
    ],
)
def test_bad_sheets_are_located(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read_sheet(write(tmp_path / "sheet", content))


def brief(path):
    return [
        (each.name, [file.name for file in each.paths], each.control, each.group, each.mark)
        for each in read_sheet(path)
    ]


def test_windows_1252_is_read_and_shown(tmp_path):
    path = write(tmp_path / "sheet.csv", SHEET.replace("\t", ";").encode("cp1252"))
    assert read_sheet(path)[0].paths == (tmp_path / "l'été 1.bam",)
    assert "read as Windows-1252: été" in sheet_notes(path)[0].text


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the experiment"])
    sheet = book.create_sheet("samples")
    for row in [["My samples"], [], ["Sample", "Path", "Group", "Made"], *rows]:
        sheet.append(row)
    return book, sheet


def test_a_workbook_with_numbers_merged_cells_and_remarks(tmp_path):
    rows = [
        [1, "a.bam", "WT", datetime.date(2020, 1, 1)],
        [2.0, " b.bam", None, None, "redone"],
        [],
        ["c", "c.bam", 45],
    ]
    book, sheet = workbook(rows)
    sheet["A4"].number_format = "000"
    sheet.merge_cells("C4:C5")
    book.save(tmp_path / "sheet.xlsx")
    assert brief(tmp_path / "sheet.xlsx") == [
        ("001", ["a.bam"], "", "WT", ""),
        ("2", ["b.bam"], "", "WT", ""),
        ("c", ["c.bam"], "", "45", ""),
    ]


@pytest.mark.parametrize(
    ("cell", "message"),
    [(datetime.date(2020, 10, 4), "into a date"), ("=LEFT(A4, 2)", "never calculated"), ("#REF!", "the error #REF!")],
)
def test_a_cell_whose_text_is_lost_is_refused(tmp_path, cell, message):
    workbook([["a", "a.bam", cell]])[0].save(tmp_path / "sheet.xlsx")
    with pytest.raises(UserError, match=f"line 4: the group .*{message}"):
        read_sheet(tmp_path / "sheet.xlsx")


def test_diffbinds_columns(tmp_path):
    text = """"","SampleID","Tissue","Factor","Condition","Treatment","Replicate","bamReads","ControlID","bamControl"
"1","A1","MCF7","ER","Responsive","E2",1,"a1.bam","Input","i.bam"
"2","A2","MCF7","ER","Responsive","E2",2,"a2.bam","Input","i.bam"
"3","B1","MCF7","ER","Resistant","E2",1,"b1.bam","Input","j.bam"
"4","C1","T47D","ER","Resistant","E2",1,"c1.bam","C1c","k.bam"
"5","C2","T47D","ER","Resistant","E2",2,"c2.bam",NA,NA
"""
    assert brief(write(tmp_path / "sheet.csv", text)) == [
        ("A1", ["a1.bam"], "i", "MCF7_Responsive", "ER"),
        ("A2", ["a2.bam"], "i", "MCF7_Responsive", "ER"),
        ("B1", ["b1.bam"], "j", "MCF7_Resistant", "ER"),
        ("C1", ["c1.bam"], "C1c", "T47D_Resistant", "ER"),
        ("C2", ["c2.bam"], "", "T47D_Resistant", "ER"),
        ("i", ["i.bam"], "", "", ""),
        ("j", ["j.bam"], "", "", ""),
        ("C1c", ["k.bam"], "", "", ""),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "sample,fastq_1,fastq_2,replicate,antibody,control,control_replicate\n"
            "WT,a.bam,,1,CTCF,IN,2\nWT,b.bam,,1,CTCF,IN,2\nWT,c.bam,,2.0,CTCF,IN,2.0\nIN,i.bam,,1,,,\nIN,j.bam,,2,,,\n",
            [
                ("WT_REP1", ["a.bam", "b.bam"], "IN_REP2", "WT", "CTCF"),
                ("WT_REP2", ["c.bam"], "IN_REP2", "WT", "CTCF"),
                ("IN_REP2", ["j.bam"], "", "IN", ""),
            ],
        ),
        (
            "sample,bam,antibody,control\nWT_REP1,a.bam,CTCF,IN\nIN,i.bam,,\n",
            [("WT_REP1", ["a.bam"], "IN", "WT", "CTCF"), ("IN", ["i.bam"], "", "", "")],
        ),
        (
            "group,replicate,bam,control\nk27,1,a.bam,igg\nk27,3,b.bam,igg\nigg,1,i.bam,\nigg,2,j.bam,\n",
            [
                ("k27_REP1", ["a.bam"], "igg_REP1", "k27", ""),
                ("k27_REP3", ["b.bam"], "igg_REP1+igg_REP2", "k27", ""),
                ("igg_REP1", ["i.bam"], "", "igg", ""),
                ("igg_REP1+igg_REP2", ["i.bam", "j.bam"], "", "igg", ""),
            ],
        ),
    ],
)
def test_nf_cores_columns(tmp_path, text, expected):
    assert brief(write(tmp_path / "sheet.csv", text)) == expected


@pytest.mark.parametrize("rows", ["a\ta.bam\ti, j\n", "a\ta.bam\ti;j\n", "a\ta.bam\ti\na\ta.bam\tj\n"])
def test_several_controls_are_pooled(tmp_path, rows):
    path = write(tmp_path / "sheet", f"sample\tpath\tcontrol\n{rows}i\ti.bam\nj\tj.bam\n")
    assert brief(path) == [("a", ["a.bam"], "i+j", "", ""), ("i+j", ["i.bam", "j.bam"], "", "", "")]


def test_a_replicate_column_does_not_part_the_rows_of_cpcores_own_sheet(tmp_path):
    path = write(tmp_path / "sheet", "sample,path,replicate,condition\na,1.bam,1,x\na,2.bam,2,x\n")
    assert brief(path) == [("a", ["1.bam", "2.bam"], "", "", "")]


def test_a_hidden_worksheet_is_not_read(tmp_path):
    book, sheet = workbook([["old", "a.bam"]])
    book.copy_worksheet(sheet).sheet_state = "hidden"
    sheet["A4"] = "new"
    book.save(tmp_path / "sheet.xlsx")
    assert [sample.name for sample in read_sheet(tmp_path / "sheet.xlsx")] == ["new"]
