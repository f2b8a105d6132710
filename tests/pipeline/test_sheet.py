import pytest
from builders import SAVES, write

from cpcore.base.errors import UserError
from cpcore.pipeline.sheet import Sample, read_sheet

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
        (SHEET.encode("cp1252"), "line 2: the text is not UTF-8"),
        (b"PK\x03\x04....", "Excel workbook"),
    ],
)
def test_bad_sheets_are_located(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read_sheet(write(tmp_path / "sheet", content))
