import numpy as np
import pytest
from builders import (
    LENGTH,
    RefusedError,
    called,
    dense,
    per_base,
    simulated,
    stored,
    write,
    write_bedgraph,
    write_bigwig,
)

COUNTS = dense(simulated()[0])


def test_rows_of_one_sample_are_pooled_across_formats_and_names(tmp_path):
    other = dense(simulated(1)[0])
    files = write_bigwig(tmp_path / "a", {"chr1": COUNTS}), write_bedgraph(tmp_path / "b", {"1": other, "MT": other})
    coverage = stored(tmp_path, *files)
    assert list(coverage.lengths) == ["chr1", "MT"]
    assert np.array_equal(per_base(coverage, length=LENGTH), COUNTS + other)


def test_the_coverage_file_answers_for_any_region(tmp_path):
    rng = np.random.default_rng(0)
    values = np.where(rng.random(200_000) < 0.1, rng.normal(size=200_000), rng.integers(-(10**9), 10**9, 200_000))
    coverage = stored(tmp_path, write_bedgraph(tmp_path / "a", {"chr1": values}), allow_negative=True)
    starts = rng.integers(0, 200_000, 30)
    ends = starts + rng.integers(1, 90_000, 30)
    assert coverage.area("chr1", starts, ends) == pytest.approx(
        [values[a:b].sum() for a, b in zip(starts, ends, strict=True)]
    )
    for start, end in zip(starts, ends, strict=True):
        assert np.array_equal(coverage.runs("chr1", start, end).values, values[start:end])


def test_a_coverage_file_is_an_input_too(tmp_path):
    track = write_bedgraph(tmp_path / "a", {"chr1": COUNTS})
    assert called(tmp_path / "again", stored(tmp_path, track).path) == called(tmp_path / "first", track)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:8] + b"\x09" + data[9:], "coverage format version 9"),
        (lambda data: data[:-30], "truncated or damaged"),
        (lambda data: data[:20] + bytes([data[20] ^ 1]) + data[21:], "damaged in chr1"),
        (lambda data: b"\x80\x04 a pickle, perhaps", "the text is not UTF-8"),
    ],
)
def test_foreign_or_damaged_coverage_files_are_refused(tmp_path, damage, message):
    data = stored(tmp_path, write_bedgraph(tmp_path / "a", {"chr1": COUNTS})).path.read_bytes()
    with pytest.raises(RefusedError, match=f"bad.cpcov.*{message}"):
        stored(tmp_path, write(tmp_path / "bad.cpcov", damage(data)))
