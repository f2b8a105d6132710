"""Large simulated BAM files, written as arrays because a loop over 30 million reads would take too long."""

import struct
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pysam
from isal import igzip

from cpcore.benchmark.simulate import READ_LENGTH

_BLOCK = 0xFF00
_SLICE = 500_000
_TILED_LENGTH = 82_000_000
# As a recent Illumina machine bins them.
_QUALITIES = np.repeat(np.array([37, 25, 11], np.uint8), [17, 2, 1])


def _compressed(data: bytes) -> bytes:
    packed = zlib.compress(data, 1, -15)
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return head + packed + struct.pack("<II", zlib.crc32(data), len(data))


def _header(lengths: list[int]) -> bytes:
    text = "".join(f"@SQ\tSN:chr{i:02}\tLN:{length}\n" for i, length in enumerate(lengths)).encode()
    names = b"".join(struct.pack("<i6si", 6, b"chr%02d" % i, length) for i, length in enumerate(lengths))
    return _compressed(b"BAM\1" + struct.pack("<i", len(text)) + text + struct.pack("<i", len(lengths)) + names)


def _blocks(pool: ThreadPoolExecutor, data: bytes) -> Iterator[bytes]:
    return pool.map(_compressed, (data[i : i + _BLOCK] for i in range(0, len(data), _BLOCK)))


def _names(rng: np.random.Generator, count: int) -> np.ndarray:
    letters = np.tile(np.frombuffer(b"sim:1:2101:00000:00000:\0", np.uint8), (count, 1))
    letters[:, [9, *range(11, 16), *range(17, 22)]] = rng.integers(ord("0"), ord("9") + 1, (count, 11), np.uint8)
    return letters.view("S24").ravel()


def _records(rng: np.random.Generator, contig: int, positions: np.ndarray, reverse: np.ndarray, bases: int) -> bytes:
    core = [("size", "<i4"), ("contig", "<i4"), ("position", "<i4"), ("name_length", "u1"), ("mapq", "u1")]
    core += [("bin", "<u2"), ("operations", "<u2"), ("flag", "<u2"), ("bases", "<i4"), ("mate", "<i8"), ("span", "<i4")]
    rest = [
        ("name", "S24" if bases else "S4"),
        ("cigar", "<u4"),
        ("sequence", "u1", bases // 2),
        ("quality", "u1", bases),
    ]
    table = np.zeros(len(positions), [*core, *rest])
    fixed = {"size": table.itemsize - 4, "contig": contig, "mapq": 60, "operations": 1, "mate": -1}
    varied = {"position": positions, "flag": 16 * reverse, "bases": bases, "cigar": READ_LENGTH << 4}
    varied |= {"name": _names(rng, len(table)) if bases else b"sim", "name_length": table["name"].itemsize}
    for key, value in (fixed | varied).items():
        table[key] = value
    letters = 1 << rng.integers(0, 4, (len(table), bases), np.uint8)
    table["sequence"] = letters[:, ::2] << 4 | letters[:, 1::2]
    table["quality"] = _QUALITIES[rng.integers(0, len(_QUALITIES), (len(table), bases), np.uint8)]
    return table.tobytes()


def write_reads(path: Path, lengths: list[int], count: int, enriched: float, with_bases: bool, seed: int = 0) -> Path:
    """Single-end reads of 200-base fragments; the share `enriched` lies in 1 kb peaks, one in every 100 kb."""
    if path.exists():
        return path
    rng, partial = np.random.default_rng(int(100 * enriched) + 100 * seed), path.with_suffix(".partial")
    with partial.open("wb") as file, ThreadPoolExecutor(2) as pool:
        file.write(_header(lengths))
        for contig, length in enumerate(lengths):
            size = count * length // sum(lengths)
            in_peak = rng.integers(0, length // 100_000, size) * 100_000 + rng.integers(50_000, 51_000, size)
            starts = np.where(rng.random(size) < enriched, in_peak, rng.integers(0, length - 200, size))
            reverse = rng.integers(0, 2, size)
            keys = np.sort((starts + reverse * (200 - READ_LENGTH)) * 2 + reverse)
            for part in np.array_split(keys, size // _SLICE + 1):
                file.writelines(_blocks(pool, _records(rng, contig, part >> 1, part & 1, READ_LENGTH * with_bases)))
        file.write(_compressed(b""))
    return partial.rename(path)


def as_cram(bam: Path) -> Path:
    """With its bases inside, as no reference exists."""
    if not (path := bam.with_suffix(".cram")).exists():
        pysam.view("-@2", "--output-fmt=cram,no_ref=1", "-o", str(path), str(bam), catch_stdout=False)
    return path


def as_fragments(bam: Path) -> Path:
    if not (path := bam.with_suffix(".fragments.tsv.gz")).exists():
        with pysam.AlignmentFile(bam) as reads, igzip.open(path, "wt") as file:
            file.writelines(f"{read.reference_name}\t{read.pos}\t{read.pos + 150 + read.pos % 99}\n" for read in reads)
    return path


def tiled(path: Path, source: Path, copies: int) -> Path:
    """The reads of a stranded BED as a BAM, side by side on several sets of contigs, each shifted further."""
    if path.exists():
        return path
    rng, partial = np.random.default_rng(0), path.with_suffix(".partial")
    rows = pd.read_table(source, header=None, usecols=[0, 1, 5], names=["contig", "start", "strand"])
    contigs = [own.sort_values("start") for _, own in rows.groupby("contig")] * copies
    with partial.open("wb") as file, ThreadPoolExecutor(2) as pool:
        file.write(_header([_TILED_LENGTH] * len(contigs)))
        for number, own in enumerate(contigs):
            starts, reverse = own["start"].to_numpy() + 1009 * number, own["strand"].to_numpy() == "-"
            file.writelines(_blocks(pool, _records(rng, number, starts, reverse, READ_LENGTH)))
        file.write(_compressed(b""))
    return partial.rename(path)
