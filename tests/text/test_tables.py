from cpcore.text.tables import cell


def test_table_cells_cannot_be_formulas():
    assert [cell(value) for value in ("=1+1", "@x", "a=b", -1.5, 'a"b', None)] == [
        "'=1+1",
        "'@x",
        "a=b",
        "-1.5",
        '"a""b"',
        "NA",
    ]
