import _thread
import signal
import threading

import numpy as np
import pytest

import cpcore
from cpcore.solvers import segment_cdpa, segment_dpa
from cpcore.solvers.pruned import solve_penalized
from cpcore.solvers.series import Series


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, np.nan, 2]}, r"values\[1\] is nan"),
        ({"values": [1, 2, np.inf]}, r"values\[2\] is inf"),
        ({"values": [1, -2, 3]}, r"values\[1\] is -2.0.*gaussian"),
        ({"values": []}, "values is empty"),
        ({"values": [[1, 2], [3, 4]]}, "one sequence"),
        ({"values": ["a", "b"]}, "real numbers"),
        ({"values": [1j, 2]}, "real numbers"),
        ({"weights": [1, 0, 1]}, r"weights\[1\] is 0.0"),
        ({"weights": [1, 1, -1]}, r"weights\[2\] is -1.0"),
        ({"weights": [1, np.nan, 1]}, r"weights\[1\] is nan"),
        ({"weights": [1, 1]}, "one entry for each of the 3"),
        ({"max_segments": 4}, "from 1 to 3"),
        ({"max_segments": 0}, "from 1 to 3"),
        ({"max_segments": 1.5}, "whole number"),
        ({"values": np.ones(20_000), "max_segments": 10_001}, "penalised form"),
        ({"loss": "l1"}, "poisson, gaussian, negbin"),
        ({"constraint": "down"}, "updown, none, isotonic"),
        ({"loss": "negbin", "dispersion": 0}, "dispersion must be"),
        ({"dispersion": 2}, "only applies"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cpcore.segment(**{"values": [1, 2, 3], "max_segments": 2, **arguments})


@pytest.mark.parametrize("penalty", [-1, np.nan, None, "high"])
def test_bad_penalties(penalty):
    with pytest.raises(ValueError, match="penalty must be"):
        cpcore.segment_penalized([1, 2, 3], penalty)


def test_an_infinite_penalty_gives_one_segment():
    assert cpcore.segment_penalized([1, 90, 3], np.inf).ends.tolist() == [3]


def test_quadratic_methods_refuse_long_input():
    with pytest.raises(ValueError, match="at most 300,000"):
        segment_cdpa(np.ones(300_001), 3)


def test_read_only_and_strided_input_is_taken():
    values = np.array([1.0, 0, 9, 0, 9, 0, 1, 0])
    values.flags.writeable = False
    assert cpcore.segment(values[::2], 3)[3].ends.tolist() == [1, 3, 4]


def test_estimated_dispersion_is_near_the_truth():
    values = np.random.default_rng(1).negative_binomial(4, 4 / (4 + np.repeat([10, 60, 20], 3000)))
    assert cpcore.segment(values, 3, loss="negbin")[3].dispersion == pytest.approx(4, rel=0.15)


def test_intervals_stay_few_on_noise_and_grow_on_a_ramp():
    noise = np.random.default_rng(0).normal(size=2000)
    assert 2 < cpcore.segment(noise, 2, loss="gaussian", constraint="none")[2].mean_intervals < 20
    assert cpcore.segment(np.arange(2000), 2, loss="gaussian", constraint="none")[2].max_intervals > 900


@pytest.mark.parametrize(
    "solve",
    [
        lambda: cpcore.segment(np.arange(3e6), 3, loss="gaussian", constraint="none"),
        lambda: segment_dpa(np.arange(3e5), 50),
    ],
)
def test_ctrl_c_stops_hours_of_work(solve):
    # A job that a shell starts in the background inherits an ignored Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread only gets to run because the solver releases the GIL.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        solve()


def test_progress_reports_up_to_the_end():
    seen = []
    series = Series.check(np.random.default_rng(0).poisson(5, 1_000_000), None, "poisson", None)
    solve_penalized(series, "updown", 50.0, lambda done, _: seen.append(done))
    assert len(seen) > 2
    assert seen == sorted(seen)
    assert seen[-1] == 1_000_000
