import json
import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from builders import (
    LENGTH,
    bed_rows,
    called,
    cpcore,
    found_and_false,
    said_by_call,
    simulated,
    table_rows,
    write,
    write_fragments,
)
from viewing import viewing

FRAGMENTS, TRUTH = simulated()
STARTS, ENDS = TRUTH.tolist()
OWN = f"# my notes\nchr1:{STARTS[0] - 499:,}-{STARTS[0] + 500:,} peakStart\n"


def small_run(folder, *flags):
    called(folder / "out", write_fragments(folder / "a.bed", FRAGMENTS), *flags)
    return folder / "out"


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write(folder / "secret.txt", "not of the run")
    with viewing(small_run(folder)) as served:
        yield served


@pytest.mark.parametrize(
    "route", ["", "scene", "find", "findings", "around", "peak", "label", "state", "retrain", "apply"]
)
def test_nothing_is_answered_without_the_token_or_to_other_hosts_and_pages(view, route):
    method, own = "POST" if route else "GET", {"X-Token": view.token}
    strangers = [
        {},
        {"X-Token": view.token[:-1]},
        {"X-Token": "é"},
        own | {"Host": "other.test"},
        own | {"Host": f"127.0.0.1.other.test:{view.port}"},
        own | {"Origin": "http://other.test"},
        own | {"Origin": f"http://127.0.0.1:{view.port + 1}"},
        own | {"Origin": "null"},
    ]
    assert [view.request(method, f"/{route}", "{}", headers)[0] for headers in strangers] == [403] * len(strangers)
    assert view.ask("state")["task"]["kind"] == ""


def test_a_tunnel_may_end_on_another_port(view):
    headers = {"Host": "localhost:9", "Origin": "http://localhost:9"}
    assert view.request("GET", f"/?token={view.token}", None, headers)[0] == 200


def test_it_listens_on_loopback_alone(view):
    listening = [
        line.split()
        for name in ("tcp", "tcp6")
        if Path("/proc/net", name).exists()
        for line in Path("/proc/net", name).read_text().splitlines()
    ]
    assert [row[1] for row in listening if row[1].endswith(f":{view.port:04X}") and row[3] == "0A"] == [
        f"0100007F:{view.port:04X}"
    ]


@pytest.mark.parametrize("path", ["/../secret.txt", "/%2e%2e/secret.txt", "/static/../../secret.txt", "/peaks/s.bed"])
def test_no_file_is_served(view, path):
    assert view.request("GET", path)[0] == 404


def test_requests_are_bounded(view):
    assert view.request("POST", "/find", None, {"X-Token": view.token, "Content-Length": str(10**9)})[0] == 413
    assert view.request("GET", "/", None, {"X-Token": view.token, "X-Long": "a" * 40_000})[0] == 431
    place = {"contig": "chr1", "start": 0, "end": 10, "names": ["s"]}
    for odd in ({"names": ["s"] * 61}, {"end": 2**40}, {"start": "1"}, {"preview": {"penalty_factor": 0}}):
        assert view.request("POST", "/scene", json.dumps(place | odd))[0] == 400
    assert "lacks one of these samples" in view.ask("scene", **place | {"names": ["../x"]})["error"]
    assert view.ask("scene", **place | {"start": 2**31 - 1})["region"]["end"] == 10


def test_labels_that_the_next_run_would_refuse_are_refused(view):
    assert "neither a sample" in view.label(0, 9, "peaks", ["x\nchr1"])["error"]
    assert "no label of this genome" in view.label(9, 9, "peaks")["error"]
    assert "no label of this genome" in view.label(9, 2**40, "peaks")["error"]
    assert "off the data" in view.label(9_000_000, 9_000_900, "peaks")["error"]
    assert view.ask("state")["labels"] == []


@pytest.mark.slow
def test_a_users_file_is_copied_first_and_two_viewers_lose_nothing(tmp_path):
    labels = write(tmp_path / "real" / "labels.txt", OWN.encode("utf-16"))
    (tmp_path / "labels").symlink_to(labels)
    outdir = small_run(tmp_path, "--labels", tmp_path / "labels")
    with viewing(outdir) as one, viewing(outdir) as other, ThreadPoolExecutor(4) as pool:
        assert one.token != other.token
        assert "overlaps peakStart" in one.label(STARTS[0], ENDS[0], "peaks")["error"]
        assert labels.read_bytes() == OWN.encode("utf-16")
        list(pool.map(lambda i: (one, other)[i % 2].label(1000 * i, 1000 * i + 900, "noPeaks"), range(12)))
        write(labels, labels.read_text() + "chr1\t20000\t21000\tnoPeaks # typed meanwhile\n".replace(" #", "\n#"))
        assert len(one.label(0, 900, "noPeaks", adds=False)["labels"]) == 13
    assert (tmp_path / "labels").is_symlink()
    copies = [path.read_bytes() for path in sorted(labels.parent.glob("*.bak"))]
    assert copies[0] == OWN.encode("utf-16")
    assert [b"typed meanwhile" in copy for copy in copies[1:]] == [True]
    called(outdir, tmp_path / "a.bed", "--labels", labels)
    assert table_rows(outdir / "summary.tsv")[0]["labels"] == "13"


@pytest.mark.slow
def test_previews_equal_runs_at_those_settings(tmp_path):
    weak = write_fragments(tmp_path / "weak.bed", simulated(fold=3)[0])
    for flags, preview, other in (
        (["--penalty=20000"], {"penalty_factor": 0.125}, ["--penalty=2500"]),
        (["--mark=CTCF"], {"max_q": 1e-4}, ["--mark=CTCF", "--set=max_q=1e-4"]),
    ):
        expected, own = called(tmp_path / "other", weak, *other), called(tmp_path / "own", weak, *flags)
        assert expected != own
        with viewing(tmp_path / "own") as view:
            assert view.peaks("s", 0, LENGTH) == own
            assert view.peaks("s", 0, LENGTH, **preview) == expected


def test_correcting_peaks_selected_by_error_rate_keeps_that_selection(tmp_path):
    outdir = small_run(tmp_path, "--mark", "CTCF")
    with viewing(outdir) as view:
        view.label(STARTS[2] - 900, ENDS[2] + 900, "noPeaks", ["s"])
        assert not view.finish("retrain")["failed"]
        shown = view.peaks("s", 0, LENGTH)
        assert not view.finish("apply")["failed"]
    assert bed_rows(outdir / "peaks/s.bed") == shown
    assert found_and_false(shown, TRUTH.T) == (9, 0)
    assert "labels made with cpcore view" in said_by_call(outdir, tmp_path / "a.bed", "--mark", "CTCF")
    assert table_rows(outdir / "summary.tsv")[0]["selection"] == "fdr"
    assert "were not used" in said_by_call(outdir, tmp_path / "a.bed", "--labels", write(tmp_path / "own", OWN))


def test_a_copied_folder_opens_without_its_reads_and_says_why_it_cannot_be_applied(tmp_path):
    moved = small_run(tmp_path).rename(tmp_path / "moved")
    (tmp_path / "a.bed").unlink()
    with viewing(moved) as view:
        assert view.peaks("s", 0, LENGTH) == bed_rows(moved / "peaks/s.bed")
        assert "a.bed: does not exist" in view.finish("apply")["text"]


def test_the_browser_gets_a_private_file_and_not_the_token(tmp_path):
    browser = write(
        tmp_path / "browser", f'#!/bin/sh\necho "$@" > {tmp_path}/half && mv {tmp_path}/half {tmp_path}/given\n'
    )
    browser.chmod(0o755)
    with viewing(small_run(tmp_path), "--port=0", env=os.environ | {"BROWSER": str(browser)}) as view:
        for _ in range(200):
            time.sleep(0 if (tmp_path / "given").exists() else 0.05)
        door = Path((tmp_path / "given").read_text().strip().removeprefix("file://"))
        assert view.token not in str(door)
        assert view.address in door.read_text()
        assert door.stat().st_mode & 0o077 == 0
    assert not door.exists()


def test_what_cannot_be_viewed_gets_one_clear_error(tmp_path, capsys):
    assert cpcore("view", tmp_path) == 1
    assert "holds no finished run" in capsys.readouterr().err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cpcore("view", tmp_path, "--port", taken.getsockname()[1]) == 1
    assert "Choose another" in capsys.readouterr().err
