import pytest
from builders import SAVES, write

from cpcore.base.errors import InputError
from cpcore.text.barcodes import read_barcodes
from cpcore.text.decoding import text_blocks
from cpcore.text.intervals import read_regions


@pytest.mark.parametrize("save", SAVES.values())
def test_a_blacklist_is_merged(tmp_path, save):
    text = "chr1\t50\t90\tLow Mappability\n\nchr1\t0\t60\nchr2\t1e+03\t2.000E+03\n"
    assert read_regions(write(tmp_path / "a", save(text))) == {"chr1": [(0, 90)], "chr2": [(1000, 2000)]}


def test_spaces_between_thousands_do_not_split_a_position(tmp_path):
    assert read_regions(write(tmp_path / "a", "chr1\t1 200\t3\xa0400\nchr2 5\t9\n")) == {
        "chr1": [(1200, 3400)],
        "chr2": [(5, 9)],
    }


@pytest.mark.parametrize(
    ("row", "message"), [("chr1\t5\t5", "is not after the start"), ("chr1\t5\t12.000", "not a position")]
)
def test_empty_and_ambiguous_intervals_are_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read_regions(write(tmp_path / "a", f"chr1\t0\t9\n{row}\n"))


@pytest.mark.parametrize("size", range(4, 10))
def test_a_windows_line_end_between_two_blocks_is_one(tmp_path, size):
    blocks = text_blocks(write(tmp_path / "a", "abcd\r\nefg\r\nh\r\n"), size)
    assert b"".join(block for _, block in blocks) == b"abcd\nefg\nh\n"


def test_a_table_of_clusters_is_no_list_of_barcodes(tmp_path):
    with pytest.raises(InputError, match="line 1: the line has 2 cells"):
        read_barcodes(write(tmp_path / "a", "AAAC-1,T\nAAAG-1,B\n"))
