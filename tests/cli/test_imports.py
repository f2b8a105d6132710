"""Two threads that load parts of one library can each be handed the other's half-made modules."""

import subprocess
import sys

from builders import simulated, write_fragments

# Holds SciPy's first import open, and says which of its modules other threads ask for meanwhile.
WATCHED = """
import sys, threading, time
from cpcore.cli import main

class Watch:
    holder = None

    def __call__(self, event, arguments):
        if event != "import" or not arguments[0].startswith("scipy"):
            return
        if arguments[0] == "scipy.version":
            self.holder = threading.current_thread()
            time.sleep(0.5)
            self.holder = None
            print("held")
        elif self.holder:
            print("meanwhile", arguments[0])

sys.addaudithook(Watch())
sys.exit(main(sys.argv[1:]))
"""


def test_threads_take_turns_to_load_a_library(tmp_path):
    write_fragments(tmp_path / "a.bed", simulated()[0])
    command = [sys.executable, "-P", "-c", WATCHED, "call", "a.bed", "--mark=H3K4me3", "--cores=2", "--outdir=o"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == ["held"]
