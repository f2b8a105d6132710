"""Times cpcore and each installed peer on the same input, in the same run. Usage: python scripts/speed [PART ...]"""

import argparse
import os
import tempfile
from pathlib import Path

import calling
import cohort
import experiment
import genes
import labels
import sequences
import skipping
import solvers
import viewing
from measure import Options

PARTS = {
    "solvers": solvers.against_peers,
    "path": solvers.whole_path,
    "skipping": skipping.against_plain,
    "hard": solvers.hard_cases,
    "labels": labels.obeying,
    "call": calling.against_macs,
    "real": calling.real_reads,
    "depth": calling.ten_times_deeper,
    "reading": calling.reading,
    "deep": calling.deep_chromosome,
    "memory": calling.memory_by_step,
    "small": calling.small_samples,
    "contigs": calling.many_contigs,
    "samples": calling.many_samples,
    "cohort": cohort.many_samples_together,
    "experiment": experiment.against_macs,
    "peaks": experiment.many_peaks,
    "genes": genes.annotating,
    "genome": calling.whole_genome,
    "view": viewing.answers,
    "kernels": sequences.kernels,
    "explore": sequences.exploration,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, default=os.environ.get("CPCORE_TEST_DATA", "../shared"))
    parser.add_argument("--macs3", default="macs3", help="the command of MACS3 3.1")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scratch", type=Path, help="keep the simulated reads here for the next run")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        scratch = (arguments.scratch or Path(folder)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        for part in arguments.parts or PARTS:
            print(f"\n== {part}", flush=True)
            PARTS[part](Options(arguments.data.resolve() / "data", scratch, arguments.macs3, arguments.repeats))


main()
