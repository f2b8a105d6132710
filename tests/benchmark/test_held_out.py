"""The judge on cases that can be worked out, and the default's scorecard on public reads."""

import numpy as np
import pandas as pd
import pytest
from builders import called, table_rows, write_rows

from cpcore.base.errors import InputError
from cpcore.benchmark.held_out.judge import HeldOutJudge
from cpcore.benchmark.held_out.libraries import draw_lots, fragment_centres, read_bed, write_bed
from cpcore.benchmark.held_out.scorecard import DEPTH_SHARES, hold_out, scorecard_rows
from cpcore.benchmark.held_out.sections import scorecard_sections
from cpcore.benchmark.held_out.sets import HeldOutSet, held_out_sets
from cpcore.benchmark.plan import result_paths
from cpcore.pipeline.config_file import complete_config

SETTLED_ON = [
    "mouse CTCF",
    "human H3K4me3",
    "rat H3K4me3, thin",
    "CUT&Tag H3K27ac",
    "CUT&Tag H3K27me3",
    "brain H3K36me3",
]
LENGTH = 1_000_000
REGIONS = [(start, start + 1000) for start in (105_000, 305_000, 505_000, 705_000)]


def centres(regions, step):
    """A fragment every 100 bases, and in the regions another every `step`."""
    enriched = [np.arange(start, end, step) for start, end in regions]
    return {"a": np.sort(np.concatenate([np.arange(50, LENGTH, 100), *enriched]))}


def on_contig(spans):
    return [("a", start, end) for start, end in spans]


@pytest.fixture(scope="module")
def judge():
    return HeldOutJudge(centres(REGIONS, 5), None, "sharp")


def test_the_regions_themselves_score_perfectly(judge):
    assert judge.score(on_contig(REGIONS)) == pytest.approx((4, 100, 100, 0, 1))


def test_no_calls_find_nothing_and_an_unknown_contig_is_not_judged(judge):
    assert judge.score([]) == judge.score([("b", 105_000, 106_000)]) == (0, 0, 100, 0, 1)


def test_abutting_calls_are_pieces_and_overlapping_ones_are_one(judge):
    calls = [(105_000, 105_500), (105_500, 106_000), (305_000, 305_600), (305_500, 306_000)]
    assert judge.score(on_contig(calls)) == pytest.approx((3, 50, 100, 0, 1.5))


def test_a_call_on_background_is_not_real(judge):
    score = judge.score(on_contig([*REGIONS[:3], (900_000, 901_000)]))
    assert (score.found, score.real) == (75, 75)


def test_cold_is_the_share_of_called_bases_that_are_background():
    rng = np.random.default_rng(1)
    held_out = np.concatenate([rng.integers(0, 10 * LENGTH, 50_000), rng.integers(0, LENGTH, 50_000)])
    judge = HeldOutJudge({"a": np.sort(held_out)}, None, "sharp")
    assert judge.score([("a", 0, LENGTH)]).cold == pytest.approx(0, abs=0.1)
    assert judge.score([("a", 0, 4 * LENGTH)]).cold == pytest.approx(75, abs=4)


def test_a_pile_up_that_the_control_shares_is_neither_clear_nor_real():
    judge = HeldOutJudge(centres(REGIONS, 5), centres([(104_000, 107_000)], 1), "sharp")
    assert len(judge.clear_regions["a"]) == 3
    assert judge.score(on_contig(REGIONS)).real == 75


def test_a_broad_mark_is_found_by_the_base():
    judge = HeldOutJudge(centres([(200_000, 300_000)], 10), None, "broad")
    # A window of 5,000 is clear once its last quarter lies in the domain.
    assert judge.clear_regions == {"a": [(196_250, 303_750)]}
    assert judge.score([("a", 200_000, 243_000)]).found == pytest.approx(40)


def test_a_reads_centre_lies_downstream_and_copies_count_once(tmp_path):
    reads = [("1", 1000, 1036, ".", 0, "+"), ("1", 1000, 1036, ".", 0, "+"), ("1", 500, 536, ".", 0, "-")]
    assert fragment_centres(read_bed(write_rows(tmp_path / "reads", reads)))["1"].tolist() == [446, 1090]
    assert fragment_centres(read_bed(write_rows(tmp_path / "pairs", [("1", 100, 301)])))["1"].tolist() == [200]


def test_lots_go_to_distinct_fragments_in_sorted_order(tmp_path):
    rows = [("chr2", 5, 9), ("chr10", 70, 90), ("chr2", 5, 9), ("chr10", 8, 90)]
    lots = draw_lots(read_bed(write_rows(tmp_path / "a", rows)))
    assert lots.tolist() == np.random.default_rng(0).random(3)[[2, 1, 2, 0]].tolist()


@pytest.mark.parametrize("row", [("chr1", "start", "end"), ("chr1", 1, 2, "name")])
def test_a_file_that_is_no_library_is_refused(tmp_path, row):
    with pytest.raises(InputError):
        read_bed(write_rows(tmp_path / "a", [row]))


@pytest.fixture
def small_set(tmp_path):
    rows = [("a", centre + 100, centre + 300) for centre in centres(REGIONS, 3)["a"]]
    return HeldOutSet("small", False, "H3K4me3", "sharp", "chip", write_rows(tmp_path / "a.bed", rows), (), None)


def test_the_judge_has_only_what_the_callers_lack(small_set):
    libraries, judge = hold_out(small_set)
    total = len(read_bed(small_set.signal).drop_duplicates())
    full, quarter = (len(libraries[depth].drop_duplicates()) for depth in DEPTH_SHARES)
    assert judge.evidence.seen("a", np.array([[0], [2 * LENGTH]])) == total - full
    assert (full / total, quarter / total) == pytest.approx((0.5, 0.125), abs=0.02)


def test_the_table_marks_a_set_that_the_method_was_not_settled_on(small_set):
    card, means = scorecard_sections(list(scorecard_rows(small_set, None)))
    assert card.table.index.tolist() == [f"small, {depth} depth (not settled on)" for depth in DEPTH_SHARES]
    assert means.table.to_dict() == {"cpcore": {"not settled on": 100}}


def test_a_folder_needs_only_one_whole_set_of_either_kind(tmp_path):
    def jobs(folder, *names):
        for name in names:
            write_rows(tmp_path / folder / name, [("chr1", 1, 2)])
        paths = result_paths(complete_config({"read_sets": str(tmp_path / folder)}, "test"))
        return len(paths["reads"]), len(paths["held_out"])

    assert jobs("sites", "sites/nulls/GM12878_input.chr22.hg19.bam") == (1, 0)
    assert jobs("marks", "marks/brain_H3K36me3_Angular.bed.gz", "marks/mouse_CTCF.bed.gz") == (0, 1)
    with pytest.raises(InputError, match="none of the sets"):
        jobs("neither", "marks/mouse_CTCF.bed.gz")


def test_every_expected_row_is_tested(shared):
    expected = [(row["set"], row["depth"]) for row in table_rows(shared / "expected/scorecard.tsv")]
    assert expected == [(name, depth) for name in SETTLED_ON for depth in DEPTH_SHARES]
    assert [each.name for each in held_out_sets(shared / "data") if each.is_settled_on] == SETTLED_ON


@pytest.fixture(scope="module", params=SETTLED_ON)
def divided_set(request, shared):
    [read_set] = (each for each in held_out_sets(shared / "data") if each.name == request.param)
    return read_set, *hold_out(read_set)


@pytest.mark.parametrize("depth", DEPTH_SHARES)
@pytest.mark.slow
def test_the_default_reaches_the_scorecard(tmp_path, shared, divided_set, depth):
    read_set, libraries, judge = divided_set
    expected = pd.read_csv(shared / "expected/scorecard.tsv", sep="\t", index_col=["set", "depth"])
    flags = ["--mark", read_set.mark, "--set", f"assay={read_set.assay}"]
    if read_set.control:
        flags += ["--control", read_set.control]
    score = judge.score(called(tmp_path, write_bed(tmp_path / "chip.bed", libraries[depth]), *flags))
    assert score.found >= expected.least_found[read_set.name, depth]
    assert score.real >= expected.least_real[read_set.name, depth]
    assert score.cold <= 10
    assert score.pieces <= 1.35


@pytest.fixture(scope="module")
def input_halves(tmp_path_factory, shared):
    folder = tmp_path_factory.mktemp("halves")
    library = read_bed(shared / "data/marks/human_input.bed.gz")
    is_first = draw_lots(library) < 0.5
    return write_bed(folder / "first.bed", library[is_first]), write_bed(folder / "second.bed", library[~is_first])


@pytest.mark.parametrize("mark", ["sharp", "H3K4me3", "H3K27me3"])
@pytest.mark.slow
def test_half_an_input_has_next_to_no_peaks_against_its_other_half(tmp_path, input_halves, mark):
    first, second = input_halves
    assert len(called(tmp_path, first, "--control", second, "--mark", mark)) <= 3
