"""Two threads that load parts of one library can each be handed the other's half-made modules."""

import subprocess
import sys

# Holds SciPy's first import open, and says which of its modules the other thread asks for meanwhile.
WATCHED = """
import sys, threading, time
import numpy as np
from cpcore.base.running import side_by_side
from cpcore.cohort.changes.efficiency import margin_of
from cpcore.kernel import choose_segments, kernel_segment

held, released = threading.Event(), threading.Event()

def watch(event, arguments):
    if event != "import" or not arguments[0].startswith("scipy"):
        return
    if arguments[0] == "scipy.version":
        held.set()
        time.sleep(0.5)
        released.set()
        print("held")
    elif held.is_set() and not released.is_set():
        print("meanwhile", arguments[0])

path = kernel_segment(np.random.default_rng(0).normal(size=300), 30)
sys.addaudithook(watch)
side_by_side(lambda: margin_of(np.ones(4), np.arange(4) > 1, 1), lambda: held.wait(60) and choose_segments(path), 2)
"""


def test_threads_take_turns_to_load_a_library():
    done = subprocess.run([sys.executable, "-P", "-c", WATCHED], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == ["held"]
