import numpy as np
import pytest
from builders import cpcore, dense, run_workflow, simulated, table_rows, write, write_bigwig, write_rows

from cpcore.base.errors import InputError
from cpcore.text.data_table import read_data_table

TABLE = "year\tsize\tsite\n1990\t1.5\ta\n1991\tNA\tb\n1992\t-2e3\tb\n"


def series(path, missing=()):
    values = np.random.default_rng(0).normal(np.repeat([[0, 0], [4, 0], [4, 900]], 200, axis=0), [1, 200])
    rows = [(1000 + i, "" if i in missing else f"{a:.3f}", f"{b:.1f}") for i, (a, b) in enumerate(values)]
    return write_rows(path, [("time", "a", "=b"), *rows])


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace("\t", ",").replace("NA", "").encode("utf-8-sig"),
        TABLE.replace("\t", ";").replace("1.5", "1,5") + ";;\n",
        TABLE.replace("1.5", "1,5").replace("-", "\u2212"),
        TABLE.replace("\t", "   "),
        "Growth of trees\n\n" + TABLE.replace("NA", "#N/A"),
        TABLE.replace("\n", "\n\t\ufeff\n", 1),
        "# made by R\n#" + TABLE,
        '"' + TABLE.replace("\t", '","').replace("\n", '"\n"')[:-1],
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    table = read_data_table(write(tmp_path / "t", content))
    assert table.names == ["year", "size", "site"]
    assert table.numbers(table.find("SIZE")) == pytest.approx([1.5, np.nan, -2000], nan_ok=True)
    assert [table.is_numeric(column) for column in range(3)] == [True, True, False]


@pytest.mark.parametrize(
    ("content", "names", "first"),
    [("1\n2\n", ["1"], [1, 2]), ("x\n1,5\n2,25\n", ["x"], [1.5, 2.25]), ("5 chr1\n6 chr1\n", ["1", "2"], [5, 6])],
)
def test_headers_are_optional(tmp_path, content, names, first):
    table = read_data_table(write(tmp_path / "t", content))
    assert (table.names, table.numbers(0).tolist()) == (names, first)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5", "1,500", "line 2: '1,500' in the column size may hold"),
        ("NA", "1.5 cm", "line 3: '1.5 cm' in the column size is not a number"),
        ("NA", "inf", "line 3: 'inf'"),
        ("NA", "1\t2", "line 3: the row has 4 cells"),
    ],
)
def test_doubtful_cells_are_located(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_data_table(write(tmp_path / "t", TABLE.replace(old, new))).numbers(1)


@pytest.mark.parametrize(
    ("flags", "starts"),
    [
        ([], [1000, 1200, 1400]),
        (["--kernel", "energy", "--min-length", "5"], [1000, 1200, 1400]),
        (["--rank", "30", "--segments", "3"], [1000, 1200, 1400]),
        (["--method", "pdpa", "--columns", "a"], [1000, 1200]),
    ],
)
def test_segment_finds_the_changes_and_leaves_out_missing_rows(tmp_path, capsys, flags, starts):
    assert cpcore("segment", series(tmp_path / "t", missing=(5, 6)), "--outdir", tmp_path, *flags) == 0
    rows = table_rows(tmp_path / "segments.tsv")
    assert [int(row["first_position"]) for row in rows] == pytest.approx(starts, abs=2)
    assert [int(row["first_position"]) - int(row["first_row"]) for row in rows] == [999] * len(starts)
    assert [float(row["mean_a"]) for row in rows] == pytest.approx([0, 4, 4][: len(starts)], abs=0.3)
    assert sum(int(row["rows"]) for row in rows) == 598
    assert "2 rows with a missing value were left out, the first on line 7" in capsys.readouterr().err
    assert (tmp_path / "segments.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["segment", "--method", "pdpa"], "takes one column"),
        (["segment", "--columns", "c"], "has no column 'c'"),
        (["segment", "--segments", "700"], "from 1 to 600"),
        (["explore", "--model", "poisson"], "needs counts"),
        (["explore", "--region", "chr1"], "is not a region"),
    ],
)
def test_bad_requests_give_one_error(tmp_path, capsys, arguments, message):
    assert cpcore(*arguments, series(tmp_path / "t"), "--outdir", tmp_path) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.slow
def test_explore_writes_the_papers_tables(tmp_path, shared):
    folder = shared / "data/sequences"
    assert cpcore("explore", folder / "corsican_pine.tsv", "--columns", "length_cm", "--outdir", tmp_path) == 0
    assert float(table_rows(tmp_path / "summary.tsv")[5]["model_weight"]) == pytest.approx(0.77, abs=0.005)
    assert list(table_rows(tmp_path / "top.tsv")[0].values())[3:] == ["1927", "1932", "1936", "1943", "1961", "1986"]
    assert sum(float(row["segments_5"]) for row in table_rows(tmp_path / "changes.tsv")) == pytest.approx(4)
    assert (
        cpcore("explore", folder / "apple_tree.tsv", "--model", "multinomial", "--segments", 6, "--outdir", tmp_path)
        == 0
    )
    assert list(table_rows(tmp_path / "top.tsv")[0].values())[3:] == ["0", "3", "17", "29", "40", "56"]
    assert cpcore("explore", folder / "corsican_pine.tsv", "--model", "gaussian_mean", "--outdir", tmp_path) == 0
    assert not (tmp_path / "changes.tsv").exists()


def test_explore_a_region_of_a_track(tmp_path):
    fragments, truth = simulated()
    track, (start, end) = write_bigwig(tmp_path / "a", {"chr1": dense(fragments) * 0.37}), truth[:, 2]
    assert cpcore("explore", track, "--region", f"1:{start - 3000:,}-{end + 3000:,}", "--outdir", tmp_path) == 0
    best = table_rows(tmp_path / "top.tsv")[0]
    assert [float(value) for value in list(best.values())[4:]] == pytest.approx([start, end], abs=100)
    assert float(best["posterior"]) < 0.2


@pytest.mark.slow
def test_the_copy_number_target(tmp_path):
    rng, states = np.random.default_rng(0), np.repeat([[2, 0], [2, 0.3], [3, 0.12]], [500, 400, 600], axis=0)
    rows = [
        (
            name,
            1000 * (i + 1),
            f"{rng.normal(copies, 0.3):.3f}",
            f"{rng.normal(0.5 + rng.choice([-1, 1]) * shift, 0.05):.3f}",
        )
        for name, own in (("chr1", states), ("=2", np.repeat(states, 2, axis=0)), ("chrY", states[:40]))
        for i, (copies, shift) in enumerate(own)
    ]
    shuffled = [rows[i] for i in rng.permutation(len(rows))]
    write_rows(
        tmp_path / "tumour 1.tsv.gz",
        [("Chr", "Position", "Total copy number", "BAF"), *shuffled, ("chr1", 5, "NA", 0.5)],
    )
    write_rows(tmp_path / "plain.txt", [row[:3] for row in rows[:1500]])
    write(tmp_path / "config.yaml", "copy_number: [tumour 1.tsv.gz, plain.txt]\ncopy_number_exact_limit: 2000\n")
    run_workflow(tmp_path, "copy_number")
    found = table_rows(tmp_path / "results/copy_number/tumour 1.seg")
    for name, ends in (("chr1", [500, 900, 1500]), ("'=2", [1000, 1800, 3000]), ("chrY", [40])):
        assert [int(row["loc.end"]) / 1000 for row in found if row["chrom"] == name] == pytest.approx(ends, abs=4)
    means = [float(row["seg.mean"]) for row in found if row["chrom"] == "chr1"]
    assert means == pytest.approx(np.log2([1, 1, 1.5]), abs=0.05)
    # Loss of heterozygosity does not show in the copy number alone.
    assert len(table_rows(tmp_path / "results/copy_number/plain.seg")) == 2
    report = (tmp_path / "results/copy_number/report.html").read_text()
    assert "approximate on =2" in report
    assert "1 of 4,541 rows have a missing value" in report


@pytest.mark.slow
def test_igv_cannot_take_gains_for_losses(tmp_path):
    """IGV reads the last column: as log2 ratios if any is negative, and otherwise as copies."""
    rng = np.random.default_rng(0)
    for name, copies in (("gains", [2.5, 4]), ("mixed", [1, 3])):
        values = rng.normal(np.repeat(copies, 400), 0.1).round(3)
        write_rows(tmp_path / f"{name}.tsv", [("chr1", i + 1, value) for i, value in enumerate(values)])
    write(tmp_path / "config.yaml", "copy_number: [gains.tsv, mixed.tsv]\n")
    run_workflow(tmp_path, "copy_number")
    for name, copies in (("gains", [2.5, 4]), ("mixed", [1, 3])):
        last = np.array(
            [float(list(row.values())[-1]) for row in table_rows(tmp_path / f"results/copy_number/{name}.seg")]
        )
        shown = 2 * 2**last if (last < 0).any() else last
        assert shown[[0, -1]] == pytest.approx(copies, abs=0.1)
