"""Samples that are some of a fragment file's cells."""

import numpy as np
import pytest
from builders import RefusedError, called, cpcore, run_workflow, said_by_call, simulated, write, write_rows, write_sam

CELLS = {"x": ["AAAC-1", "AAAG-1"], "y": ["AAAC-10"], "both": ["AAAG-1", "AAAC-10"]}


@pytest.fixture
def rows(tmp_path):
    found = []
    for seed, (barcode, spacing) in enumerate(
        {"AAAC-1": 40_000, "AAAG-1": 40_000, "AAAC-10": 80_000, "TT-1": 25_000}.items()
    ):
        fragments = simulated(seed, spacing=spacing)[0]
        found += [("chr1", *span, barcode, 1) for span in np.transpose([fragments.starts, fragments.ends]).tolist()]
    write_rows(tmp_path / "fragments.tsv.gz", [("# from a pipeline",), *sorted(found)])
    for name, barcodes in CELLS.items():
        write(tmp_path / f"{name}.txt", "".join(f"{barcode}\n" for barcode in barcodes))
    return sorted(found)


@pytest.mark.slow
def test_each_sample_equals_a_call_on_its_lines_and_the_file_is_read_once(tmp_path, rows):
    sheet = [
        ("sample", "path", "barcodes", "mark"),
        *((name, "fragments.tsv.gz", f"{name}.txt", "ATAC") for name in CELLS),
    ]
    write_rows(tmp_path / "samples.tsv", sheet)
    done = run_workflow(tmp_path, "--config", "samples=samples.tsv")
    assert done.stderr.count("input: " + str(tmp_path / "fragments.tsv.gz")) == 1
    assert "serves as" not in done.stderr
    for name, barcodes in CELLS.items():
        own = write_rows(tmp_path / f"{name}.tsv", [row for row in rows if row[3] in barcodes])
        assert len(called(tmp_path / name, own, "--mark=ATAC")) >= 5
        assert (tmp_path / f"results/peaks/{name}.narrowPeak").read_text() == (
            tmp_path / name / "peaks/s.narrowPeak"
        ).read_text()


def test_call_takes_barcodes_as_r_writes_them_and_names_the_sample_after_them(tmp_path, rows):
    listed = write(tmp_path / "cluster 1.csv", '"","x"\r\n"1","AAAC-10"\r\n')
    assert cpcore("call", tmp_path / "fragments.tsv.gz", "--barcodes", listed, "--outdir", tmp_path) == 0
    called(tmp_path / "own", write_rows(tmp_path / "own.tsv", [row for row in rows if row[3] == "AAAC-10"]))
    assert (tmp_path / "peaks/fragments_cluster 1.bed").read_text() == (tmp_path / "own/peaks/s.bed").read_text() != ""


def test_faults_are_those_of_the_users_files(tmp_path, rows):
    path, cells = tmp_path / "fragments.tsv.gz", ["--barcodes", tmp_path / "y.txt"]
    with pytest.raises(RefusedError, match=r"other: names no cell of fragments\.tsv\.gz"):
        said_by_call(tmp_path, path, "--barcodes", write(tmp_path / "other", "AAAC\n"))
    with pytest.raises(RefusedError, match="has no cells to choose from"):
        said_by_call(tmp_path, write_sam(tmp_path / "a.sam", [(0, 5, 60, "36M")]), *cells)
    for last in (("chr1", 9, 3, "AAAC-10", 1), ("chr1", 9)):
        with pytest.raises(RefusedError, match=rf"{path}, line {len(rows) + 1}: "):
            said_by_call(tmp_path, write_rows(path, [*rows, last]), *cells)


def test_a_column_of_library_indexes_is_still_a_note(tmp_path, capsys):
    write(tmp_path / "a.bed", "chr1\t0\t99\n")
    sheet = write(tmp_path / "sheet", "sample,path,barcodes,barcode\na,a.bed,ACGTAC,ACGT\n")
    assert cpcore("check", "--config", f"samples={sheet}") == 0
    assert "the column barcodes are ignored" in capsys.readouterr().err
