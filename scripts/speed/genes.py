"""What a large annotation adds to a call with many peaks."""

from functools import partial
from pathlib import Path

import numpy as np
from calling import chromosomes, fresh
from experiment import write_fragments
from measure import Options, compare

_BASES, _SITES = 3_000_000_000, 210_000
# With an exon's and a CDS's line for each, that makes 3 million lines.
_GENES, _TRANSCRIPTS, _EXONS = 60_000, 4, 6
_MORE = 'gene_type "protein_coding"; level 2; ' + 'tag "simulated_for_its_length"; ' * 7


def _write_gtf(path: Path) -> Path:
    if path.exists():
        return path
    rng, partial_path = np.random.default_rng(0), path.with_suffix(".partial")
    with partial_path.open("w") as file:
        for contig, length in enumerate(chromosomes(_BASES, 10), 1):
            for start in np.sort(rng.integers(1, length - 60_000, _GENES * length // _BASES)).tolist():
                gene, strand = f"{contig}_{start}", "+-"[start % 2]
                for transcript in range(_TRANSCRIPTS):
                    edges = (start + np.sort(rng.integers(0, 50_000, 2 * _EXONS))).tolist()
                    exons = list(zip(edges[::2], edges[1::2], strict=True))
                    rows = [
                        ("transcript", (edges[0], edges[-1])),
                        *((kind, own) for own in exons for kind in ("exon", "CDS")),
                    ]
                    names = f'gene_id "G{gene}"; transcript_id "T{gene}.{transcript}"; gene_name "N{gene}"; {_MORE}'
                    file.writelines(
                        f"chr{contig}\tx\t{kind}\t{a}\t{b}\t.\t{strand}\t.\t{names}\n" for kind, (a, b) in rows
                    )
    return partial_path.rename(path)


def annotating(options: Options) -> None:
    reads = write_fragments(options.scratch / f"A1.{_SITES}.bed", _SITES, _BASES)
    call = partial(fresh, options, "call", reads, "--outdir=out", "--mark=ATAC", "--cores=2")
    programs = {"without genes": call, "with": partial(call, "--annotation", _write_gtf(options.scratch / "genes.gtf"))}
    compare("a GTF of 3.1 M lines", programs, 1)
    peaks = len((options.scratch / "run/out/peaks" / f"{reads.stem}.bed").read_text().splitlines())
    print(f"  {peaks:,} peaks; the report has {(options.scratch / 'run/out/report.html').stat().st_size / 1e6:.1f} MB")
