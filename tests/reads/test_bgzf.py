"""BAM files with unusual or damaged blocks."""

import gzip
import struct

import pysam
import pytest
from builders import RefusedError, called, said_by_call, samtools, simulated, write, write_sam


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bgzf")
    records = [(0, start, 60, "200M") for start in sorted(simulated(depth=12)[0].starts)]
    samtools("view", "-u", "-o", folder / "a.bam", write_sam(folder / "a.sam", records, {"chr1": 401_000}))
    data, found = (folder / "a.bam").read_bytes(), []
    while data:
        size = struct.unpack_from("<H", data, 16)[0] + 1
        found.append(data[:size])
        data = data[size:]
    assert len(found) > 12
    return found


@pytest.mark.parametrize("cores", [1, 2])
def test_a_later_block_may_have_another_subfield(tmp_path, blocks, cores):
    plain = blocks[9]
    odd = plain[:10] + struct.pack("<H4sH", 12, b"BC\x02\0", len(plain) + 5) + b"XY\x02\0ab" + plain[18:]
    usual = called(tmp_path / "usual", write(tmp_path / "a.bam", b"".join(blocks)))
    path = write(tmp_path / "b.bam", b"".join([*blocks[:9], odd, *blocks[10:]]))
    assert called(tmp_path / "odd", path, "--cores", cores) == usual != []


@pytest.mark.parametrize("cores", [1, 2])
def test_a_block_whose_checksum_is_wrong_is_refused(tmp_path, blocks, cores):
    damaged = blocks[9][:-8] + bytes([blocks[9][-8] ^ 1]) + blocks[9][-7:]
    with pytest.raises(RefusedError, match="damaged"):
        said_by_call(
            tmp_path, write(tmp_path / "a.bam", b"".join([*blocks[:9], damaged, *blocks[10:]])), "--cores", cores
        )


def rewritten(path, blocks, change):
    """With whole blocks and an end marker."""
    with pysam.BGZFile(str(path), "wb") as file:
        file.write(change(gzip.decompress(b"".join(blocks))))
    return path


def test_a_last_record_that_is_cut_short_is_refused(tmp_path, blocks):
    with pytest.raises(RefusedError, match="truncated or damaged at alignment"):
        said_by_call(tmp_path, rewritten(tmp_path / "a.bam", blocks, lambda data: data[:-5]))


def test_a_chromosome_that_is_named_twice_is_refused(tmp_path):
    sam = write_sam(tmp_path / "a.sam", [(0, 5, 60, "36M")], {"chr1": 900, "chr2": 900})
    samtools("view", "-b", "-o", tmp_path / "a.bam", sam)
    path = rewritten(
        tmp_path / "b.bam", [(tmp_path / "a.bam").read_bytes()], lambda data: data.replace(b"chr2", b"chr1")
    )
    with pytest.raises(RefusedError, match="names a chromosome twice"):
        said_by_call(tmp_path, path)
