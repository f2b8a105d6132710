import numpy as np
import pytest

from cpcore.text.columns import NumberedTexts, write_column_table, write_columns
from cpcore.text.tables import cell, write_table


def test_table_cells_cannot_be_formulas():
    assert [cell(value) for value in ("=1+1", "@x", "a=b", -1.5, 'a"b', None)] == [
        "'=1+1",
        "'@x",
        "a=b",
        "-1.5",
        '"a""b"',
        "NA",
    ]


@pytest.mark.parametrize("digits", [6, 10])
def test_columns_are_written_as_python_writes_each_number(tmp_path, digits):
    rng = np.random.default_rng(0)
    values = rng.choice([-1, 1], 50_000) * 10 ** rng.uniform(-7, 12, 50_000)
    ties = [0, -0.0, 0.5, 1e-4, 9.9999995, 999_999.5, 123_456.5, 0.1234565, 1e300, np.inf]
    values = np.concatenate([values, values.round(3), ties])
    whole = rng.integers(-(2**62), 2**62, len(values)) >> rng.integers(0, 63, len(values))
    names = NumberedTexts(whole % 2, ["é", ""])
    write_columns(tmp_path / "a", [["n", whole], names, values], "head\n", digits)
    lines = [f"n{n}\t{'' if n % 2 else 'é'}\t{x:.{digits}g}" for n, x in zip(whole.tolist(), values, strict=True)]
    assert (tmp_path / "a").read_text().splitlines() == ["head", *lines]


def test_a_table_of_columns_equals_one_of_rows(tmp_path):
    texts, values = ["=1+1", 'a"b', "plain"], np.array([np.nan, 1 / 3, 2])
    write_table(tmp_path / "rows", ["@a", "b"], zip(texts, values.tolist(), strict=True))
    write_column_table(tmp_path / "columns", ["@a", "b"], [NumberedTexts.of(texts), values])
    assert (tmp_path / "columns").read_text() == (tmp_path / "rows").read_text()
