"""What the report and the viewer lead with, and the quality of open chromatin."""

import base64
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import from_viewer, opened
from builders import called, needs, table_rows, write_library, write_rows
from experiments import library, run_sheet, sites_of, write_sheet
from playwright.sync_api import expect
from viewing import viewing

from cpcore.pipeline.records import MarkCohort
from cpcore.pipeline.sheet import Sample
from cpcore.report._plots import components_plot

ODD = "<img/src=x/onerror=alert(1)>"
pytestmark = needs("chromium")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Site 3 gains and site 4 loses. The last is weak, and B is twice as deep."""
    folder, rng = tmp_path_factory.mktemp("findings"), np.random.default_rng(0)
    usual = np.append([60] * 299, 25)
    changed = usual * np.repeat([1, 10, 0.1, 1], [3, 1, 1, 295])
    libraries = [library(rng, own, depth) for own, depth in [(usual, 1)] * 2 + [(changed, 2)] * 2]
    names = [{3: "Myc", 4: ODD}.get(number, f"Myc{number}") for number in range(300)]
    rows = [("chr1", start, start + 3000, name, 0, "+") for name, (start, _) in zip(names, sites_of(300), strict=True)]
    sheet = write_sheet(folder, libraries, "AABB")
    return run_sheet(
        sheet,
        "report",
        annotation=str(write_rows(folder / "genes", rows)),
        blacklist=str(write_rows(folder / "b", [("x", 1, 2)])),
    )


def saved_plot(page, figure):
    with page.expect_download() as download:
        figure.get_by_role("button", name="Save SVG").click()
    assert download.value.suggested_filename.endswith(".svg")
    return ElementTree.parse(download.value.path()).getroot()


def shows(page, site):
    view = from_viewer(page, "viewer.view")
    return view["start"] < sites_of(300)[site, 0] < view["end"] < view["start"] + 30_000


@pytest.mark.slow
def test_a_gene_is_found_in_the_table_opened_and_saved(results):
    with opened(results / "report.html") as page:
        expect(page.locator("#headlines")).to_contain_text(re.compile(r"gains are near Myc\b"))
        expect(page.locator("#headlines")).to_contain_text(f"losses are near {ODD}")
        page.fill("#finding-search", "myc")
        first = page.locator("#finding-table tbody tr").first
        expect(first).to_contain_text("gain")
        first.click()
        expect(page.locator("#tracks .gene-name", has_text="Myc →")).to_be_in_viewport()
        assert shows(page, 3)
        tracks = saved_plot(page, page.locator("figure:has(#tracks)"))
        assert {path.get("fill") for path in tracks.findall("{*}path[@class='coverage']")} == {"rgb(154, 164, 173)"}
        components = saved_plot(page, page.locator("figure:has(img[alt^=Principal])"))
        assert "s3" in [text.text for text in components.findall("{*}text")]

        page.fill("#finding-search", "")
        for kind in ("loss", "peak"):
            page.locator("#finding-table th", has_text="log2 fold").click()
            expect(first).to_contain_text(kind)
        assert page.evaluate("document.documentElement.scrollWidth") == 1280
        expect(page.locator(".warning")).to_have_count(1)
        expect(page.get_by_text("consensus peaks, each called")).to_be_hidden()


def test_the_same_scale_allows_for_the_depth(results):
    with opened(results / "report.html") as page:
        page.fill("#finding-search", "peak")
        page.locator("#finding-table tbody tr").nth(5).click()
        page.check("#same-scale")
        heights = page.locator("#tracks .coverage").evaluate_all("all => all.map((path) => path.getBBox().height)")
        assert sum(heights[2:]) / sum(heights[:2]) == pytest.approx(1, abs=0.35)


@pytest.mark.slow
def test_the_viewer_has_every_row(results):
    with viewing(results) as view, opened(view.address) as page:
        page.click("#findings summary")
        changes = sum(float(row["q_value"]) <= 0.05 for row in table_rows(results / "differential/B_vs_A.tsv"))
        count = len(table_rows(results / "joint/counts.tsv")) + changes
        expect(page.locator("#finding-count")).to_contain_text(f"of {count} rows")
        page.fill("#finding-search", "Myc299")
        page.locator("#finding-table tbody tr").first.press("Enter")
        expect(page.locator("#tracks .gene-name", has_text="Myc299")).to_be_visible()
        assert shows(page, 299)


def test_the_names_of_crowded_samples_do_not_overlap(tmp_path):
    samples = [Sample(f"WT_H3K27ac_rep{number}", ()) for number in range(16)]
    cohort = MarkCohort(*[None] * len(MarkCohort.__struct_fields__))
    cohort.variance_shares, cohort.coordinates = (
        [0.9, 0.1],
        [[number // 8, number % 3 / 100 + number // 15] for number in range(16)],
    )
    picture = base64.b64decode(components_plot(cohort, samples).partition(",")[2])
    (tmp_path / "page.html").write_bytes(b"<!doctype html>" + picture)
    with opened(tmp_path / "page.html") as page:
        boxes = [name.bounding_box() for name in page.locator("text", has_text="WT_").all()]
    assert len(boxes) == 16
    for a, b in combinations(boxes, 2):
        assert any(
            a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in (("x", "width"), ("y", "height"))
        )


@pytest.mark.parametrize(("at_starts", "verdict"), [(300, "<td>good"), (20, "low at gene starts")])
def test_the_quality_of_open_chromatin(tmp_path, at_starts, verdict):
    rng, starts = np.random.default_rng(0), np.arange(10_000, 2_000_000, 20_000)
    signs = np.resize([1, -1], len(starts))
    middles = np.repeat(starts - 200 * signs, at_starts) + rng.integers(-100, 100, at_starts * len(starts))
    middles = np.append(middles, rng.integers(1000, 2_000_000, 40_000))
    lengths = np.where(
        rng.random(len(middles)) < 0.7, rng.integers(40, 120, len(middles)), rng.integers(170, 230, len(middles))
    )
    rows = np.unique(np.column_stack([middles - lengths // 2, middles - lengths // 2 + lengths]), axis=0)
    mitochondrial = np.column_stack([np.arange(8000), np.arange(8000) + 90])
    genes = [
        ("chr1", *sorted((at + (sign < 0), at + 3000 * sign)), "g", 0, ".+-"[sign])
        for at, sign in zip(starts, signs, strict=True)
    ]
    reads = write_library(tmp_path / "a", chr1=[rows], chrM=[mitochondrial])
    called(tmp_path, reads, "--mark=ATAC", "--annotation", write_rows(tmp_path / "genes", genes))

    cuts = np.append(rows[:, 0], rows[:, 1] - 1)
    profile = np.histogram((cuts[:, None] - starts) * signs, np.arange(-2000, 2001, 50) - 0.5)[0]
    summary, page = table_rows(tmp_path / "summary.tsv")[0], (tmp_path / "report.html").read_text()
    assert float(summary["tss_enrichment"]) == pytest.approx(profile.max() / profile[[0, 1, -2, -1]].mean(), rel=0.03)
    assert float(summary["mitochondrial_share"]) == pytest.approx(8000 / (8000 + len(rows)), rel=0.05)
    short = (np.sum(np.diff(rows) < 150) + 8000) / (8000 + len(rows))
    assert f"{short:.1%}" in page
    assert verdict in page
