import pytest
from builders import SAVES, write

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
