import json
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import draw_label, opened
from builders import (
    bed_rows,
    called,
    dense,
    needs,
    run_workflow,
    simulated,
    table_rows,
    write,
    write_bedgraph,
    write_rows,
)
from playwright.sync_api import expect

from cpcore.benchmark.simulate import draw_fragments
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import ChangedPeak
from cpcore.pipeline.sheet import Sample, members_of
from cpcore.report._plots import ma_plot
from cpcore.report.charts import BLUE, ORANGE, PALE_GREY
from cpcore.training.label_files import read_label_lines
from cpcore.training.labels import assign_labels
from cpcore.viewer.regions import Region

CONTIG, GROUPS = '=x<script>alert("c")</script>', ["</script><script>alert(1)</script>", "=SUM(\"a\", 'b')$x^$"]


def drag_label(page, start, end, annotation, target=None):
    regions = json.loads(page.locator("#viewer-data").text_content())["regions"]
    page.select_option(
        "#region", index=next(i for i, r in enumerate(regions) if r["start"] <= start and end <= r["end"])
    )
    draw_label(page, start, end, annotation, target)


def save_labels(page, path):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(path)


@needs("chromium")
@pytest.mark.slow
def test_a_dragged_label_changes_the_call(tmp_path):
    truth = simulated()[1]
    folds = np.where(np.arange(10) == 4, 8.5, 25)
    fragments = draw_fragments(np.random.default_rng(0), np.ones(40_000), 3, truth, folds)
    write_bedgraph(tmp_path / "a.bedGraph", {"chr1": dense(fragments)})
    write(tmp_path / "samples.tsv", "sample\tpath\tgroup\na\ta.bedGraph\tliver\n")
    write(tmp_path / "labels", f"chr1:{truth[0, 0] - 499:,}-{truth[0, 0] + 500:,} peakStart liver\n")
    write(tmp_path / "config.yaml", "samples: samples.tsv\nlabels: labels\n")
    run_workflow(tmp_path)
    assert len(bed_rows(tmp_path / "results/peaks/a.bed")) == 10
    [coverage] = (tmp_path / "results/work/coverage/a").iterdir()
    read_at, (start, end) = coverage.stat().st_mtime_ns, (truth[:, 4] + [-1000, 1000]).tolist()

    with opened(tmp_path / "results/report.html") as page:
        drag_label(page, start, end, "peaks")
        page.click("#undo")
        expect(page.locator("#tracks .new")).to_have_count(0)
        drag_label(page, start, end, "noPeaks", "group liver")
        drag_label(page, start, start + 900, "peakEnd")
        expect(page.locator("#problem")).to_contain_text("overlaps noPeaks")
        page.reload()
        expect(page.locator("#status")).to_have_text("Unsaved changes")
        save_labels(page, tmp_path / "labels")
        old, new = (line.split("\t") for line in (tmp_path / "labels").read_text().splitlines()[1:])
        assert old == ["chr1", str(truth[0, 0] - 500), str(truth[0, 0] + 500), "peakStart", "liver"]
        assert [int(new[1]), int(new[2]), *new[3:]] == pytest.approx([start, end, "noPeaks", "liver"], abs=30)

        run_workflow(tmp_path)
        page.reload()
        expect(page.locator("#undo")).to_be_disabled()
    peaks = bed_rows(tmp_path / "results/peaks/a.bed")
    assert len(peaks) == 9
    assert not [peak for peak in peaks if peak[1] < end and peak[2] > start]
    assert coverage.stat().st_mtime_ns == read_at


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """Two marks. Sample =a lacks the first peak, and c spells its chromosome differently."""
    folder, truth = tmp_path_factory.mktemp("hostile"), simulated()[1]
    rows = [("sample", "path", "group", "mark")]
    for seed, (name, group, mark) in enumerate(
        zip(["=a", "b&amp;'", "c", "d"], [*GROUPS, GROUPS[1], ""], "mmm/", strict=True)
    ):
        values = dense(simulated(seed)[0])
        values[:40_000] = dense(simulated(seed, fold=1)[0])[:40_000] if seed == 0 else values[:40_000]
        write_bedgraph(folder / f"{seed}.bg", {"chr" * (seed == 2) + CONTIG: values})
        rows.append((name, f"{seed}.bg", '"' + group.replace('"', '""') + '"', mark))
    write_rows(folder / "samples.tsv", rows)
    write_rows(folder / "labels", [(CONTIG, *truth[:, 0], "peaks", "=a")])
    run_workflow(
        folder,
        "--config",
        "samples=samples.tsv",
        "labels=labels",
        "penalty=20000",
        "min_support=2",
        "obey_labels=false",
    )
    return folder / "results"


@needs("chromium")
@pytest.mark.slow
def test_names_stay_text_everywhere(hostile):
    with opened(hostile / "report.html") as page:
        expect(page.locator("td", has_text=GROUPS[0]).first).to_be_visible()
        assert CONTIG in page.locator("#region option").first.text_content()
        expect(page.locator("#tracks .wrong")).to_have_count(1)
        start, end = simulated()[1][:, 0].tolist()
        drag_label(page, start, end, "peaks", f"group {GROUPS[1]}")
        save_labels(page, hostile / "saved.bed")
    samples = [Sample("=a", ()), Sample("c", (), group=GROUPS[1])]
    saved = assign_labels(hostile, read_label_lines(hostile / "saved.bed"), members_of(samples), ["=a", "c"])
    assert [[label.contig for label in own] for own in saved.values()] == [[CONTIG], [CONTIG]]

    resources = ElementTree.parse(hostile / "igv_session.xml").findall(".//Resource")
    assert f"=a ({GROUPS[0]}) peaks" in [resource.get("name") for resource in resources]
    assert all((hostile / resource.get("path")).is_file() for resource in resources)
    rows = table_rows(hostile / "summary.tsv")
    assert [(row["sample"], row["group"]) for row in rows[:2]] == [("'=a", GROUPS[0]), ("b&amp;'", f"'{GROUPS[1]}")]
    multiqc = json.loads((hostile / "cpcore_mqc.json").read_text())["data"]
    assert [multiqc[name]["peaks"] for name in ("=a", "b&amp;'")] == [int(row["peaks"]) for row in rows[:2]] == [9, 10]

    # Each mark has its own model and consensus.
    assert [model["mark"] for model in json.loads((hostile / "model.json").read_text())["models"]] == ["m", "/"]
    assert len(list(hostile.glob("consensus/*/peaks.bed"))) == 2
    groups = table_rows(hostile / "consensus/m/groups.tsv")
    assert [list(row.values())[4:] for row in groups] == [["0", "2"]] + [["1", "2"]] * 9
    assert groups[0]["chrom"] == f"'{CONTIG}"
    assert list(table_rows(hostile / "consensus/m/presence.tsv")[0].values()) == ["consensus_1", "0", "1", "1"]
    fragments = simulated(2)[0]
    centres = (fragments.starts + fragments.ends) / 2
    inside = [np.sum((centres >= int(row["start"])) & (centres < int(row["end"]))) for row in groups]
    assert [int(row["c"]) for row in table_rows(hostile / "consensus/m/counts.tsv")] == pytest.approx(inside, rel=0.1)


@needs("chromium")
@pytest.mark.slow
def test_the_scripts_leave_no_globals(hostile, tmp_path):
    with opened(write(tmp_path / "blank.html", "<!doctype html>")) as page:
        built_in = set(page.evaluate("Object.keys(window)"))
    with opened(hostile / "report.html") as page:
        expect(page.locator("#tracks .coverage").first).to_be_visible()
        assert page.locator("script:not([type])").count() == 0
        assert set(page.evaluate("Object.keys(window)")) == built_in


@needs("chromium")
@pytest.mark.slow
def test_a_table_is_sorted_with_the_keyboard(hostile):
    with opened(hostile / "report.html") as page:
        headings = page.locator("#quality th")
        for order, first in (("ascending", "=a"), ("descending", "d")):
            headings.first.press("Enter")
            expect(headings.first).to_have_attribute("aria-sort", order)
            expect(page.locator("#quality tbody td").first).to_have_text(first)
        page.keyboard.press("Tab")
        expect(headings.nth(1)).to_be_focused()


@needs("chromium")
@pytest.mark.parametrize(
    "script", ["console.error('broken')", "throw Error('broken')", "Promise.reject(Error('broken'))"]
)
@pytest.mark.slow
def test_a_fault_in_a_script_fails_a_browser_test(tmp_path, script):
    path = write(tmp_path / "page.html", f'<script type="module">{script}</script>')
    with pytest.raises(AssertionError, match="broken"), opened(path) as page:
        page.evaluate("new Promise(requestAnimationFrame)")


def test_the_ma_plot_titles_each_point_and_draws_the_clickable_last():
    inside = ChangedPeak((CONTIG, 1000, 1500), 100, 2, True)
    outside = ChangedPeak((CONTIG, 9000, 9500), 0, -2, True)
    unchanged = ChangedPeak(("chr2", 0, 10), 10, 0, False)
    markup = ma_plot([inside, outside, unchanged], [Region("changed", CONTIG, 0, 5000)])
    assert "<script" not in markup
    points = ElementTree.fromstring(markup).findall("{*}circle")
    assert [(point.findtext("{*}title"), point.get("fill"), point.get("data-region")) for point in points] == [
        ("chr2:1-10", PALE_GREY, None),
        (f"{CONTIG}:9,001-9,500", BLUE, None),
        (f"{CONTIG}:1,001-1,500", ORANGE, "0"),
    ]
    middle, loss, gain = (np.array([point.get("cx"), point.get("cy")], float) for point in points)
    assert gain - middle == pytest.approx(middle - loss, abs=0.2)
    assert np.sign(gain - middle).tolist() == [1, -1]
    assert "<circle" not in ma_plot([], [])


@needs("chromium")
@pytest.mark.slow
def test_a_run_without_peaks_still_has_a_region_to_label(tmp_path):
    path = write_bedgraph(tmp_path / "flat", {"chr1": dense(simulated(fold=1)[0])})
    called(tmp_path, path)
    with opened(tmp_path / "report.html") as page:
        expect(page.locator("h1")).to_have_text("No peaks were found")
        expect(page.locator("#tracks .coverage")).to_have_count(1)


@pytest.mark.slow
def test_twenty_samples_with_controls_and_many_labels_stay_under_ten_megabytes(tmp_path):
    """The page's size follows the samples, the labels and the peaks in view, not the genome's length."""
    dense_peaks = np.tile(np.repeat([1, 30], 500), 30)
    track = write_bedgraph(tmp_path / "a", {f"chr{number}": dense_peaks for number in range(40)})
    labels = write_rows(tmp_path / "labels", [(f"chr{number}", 0, 25_000, "peaks") for number in range(40)])
    samples = [Sample(f"s{i}", (track,), f"c{i}") for i in range(20)] + [Sample(f"c{i}", (track,)) for i in range(20)]
    settings = {"outdir": str(tmp_path), "labels": str(labels), "penalty": 100, "filter": "never"}
    project = Project(complete_config(settings, ""), samples)
    run_all(project, Files(project), 1)
    page = (tmp_path / "report.html").read_text()
    viewer = json.loads(page.partition('id="viewer-data"')[2].partition(">")[2].partition("</script>")[0])
    assert len(viewer["tracks"]) == 40
    # More are labelled than the page has room for.
    assert sum(region["kind"] == "labelled" for region in viewer["regions"]) == 30
    assert len(page.encode()) < 1e7
