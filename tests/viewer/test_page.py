import base64
import json

import numpy as np
import pytest
from browser import drag, draw_label, from_viewer, opened
from builders import (
    bed_rows,
    called,
    dense,
    needs,
    run_workflow,
    simulated,
    write,
    write_fragments,
    write_rows,
)
from playwright.sync_api import expect
from viewing import viewing

TRUTH = simulated()[1]
START, END = TRUTH[:, 4].tolist()


def go_to(page, text):
    page.fill("#locus", text)
    page.press("#locus", "Enter")


def view_of(page):
    expect(page.locator("#tracks")).to_have_attribute("aria-busy", "false")
    return from_viewer(page, "[viewer.view.start, viewer.view.end]")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    write_fragments(folder / "a.bed", simulated()[0])
    write(folder / "samples.tsv", "sample\tpath\tgroup\tmark\na\ta.bed\tliver\tH3K4me3\n")
    write_rows(folder / "genes.bed", [("1", START, END + 4000, "<b>Alb", 0, "+")])
    write(folder / "config.yaml", "samples: samples.tsv\nannotation: genes.bed\n")
    run_workflow(folder)
    return folder


@needs("chromium")
@pytest.mark.slow
def test_a_label_changes_the_call_at_once_and_the_results_when_applied(project):
    peaks, before = project / "results/peaks/a.bed", bed_rows(project / "results/peaks/a.bed")
    assert len(before) == 10
    with opened(project / "results/report.html") as page:
        regions = json.loads(page.locator("#viewer-data").text_content())["regions"]
        page.select_option("#region", index=next(i for i, r in enumerate(regions) if r["start"] < START < r["end"]))
        expect(page.locator("#tracks .gene-name")).to_have_text("<b>Alb →")
    with viewing(project / "results") as view, opened(view.address) as page:
        go_to(page, "<b>al")
        expect(page.locator("#message")).to_contain_text("Did you mean <b>Alb?")
        go_to(page, "<B>ALB")
        expect(page.locator("#tracks .gene-name")).to_have_text("<b>Alb →")

        go_to(page, f"1:{START - 9999:,}-{END + 10_000:,}")
        expect(page.locator("#locus")).to_have_value(f"chr1:{START - 9999:,}-{END + 10_000:,}")
        expect(page.locator("#tracks .peak")).to_have_count(1)
        draw_label(page, START - 800, END + 800, "noPeaks")
        expect(page.locator("#tracks .peak")).to_have_count(0)
        expect(page.locator("#message")).to_contain_text("1 lost")
        page.click("#undo")
        expect(page.locator("#tracks .peak")).to_have_count(1)
        draw_label(page, START - 800, END + 800, "noPeaks")
        expect(page.locator("#tracks .former")).to_have_count(1)
        draw_label(page, END + 5000, END + 7000, "peaks", "group liver")
        expect(page.locator("#tracks .forced")).to_have_count(1)
        assert bed_rows(peaks) == before

        other_tab = page.context.new_page()
        other_tab.goto(view.address)
        expect(other_tab.locator("#status")).to_contain_text("2 labels")
        other_tab.close()

        page.click("#retrain")
        expect(page.locator("#contrasts")).to_contain_text("wrong in cross-validation", timeout=60_000)
        expect(page.locator("#contrasts tr").last.locator("td")).to_have_text(["a", "by q-value", "by q-value"])
        page.click("#apply")
        expect(page.locator("#task-text")).to_contain_text("Applied", timeout=120_000)
        expect(page.locator("#task-text")).to_contain_text("added 1")
        expect(page.locator("#tracks .former")).to_have_count(0)
        [shown] = from_viewer(page, "viewer.scene.panels[0].forced")
    assert [peak for peak in bed_rows(peaks) if START - 9999 < peak[1] < END + 10_000] == [("chr1", *shown)]
    assert len(bed_rows(peaks)) == 10
    assert "Nothing to be done" in run_workflow(project, "-n").stdout


@needs("chromium")
@pytest.mark.slow
def test_moving_with_keys_and_mouse_from_a_chromosome_to_single_bases(tmp_path):
    reads = write_fragments(tmp_path / "a.bed", simulated()[0])
    peaks = called(tmp_path, reads, "--mark", "H3K4me3", "--set=selection=expert")
    with viewing(tmp_path) as view, opened(view.address) as page:
        go_to(page, "chr1")
        expect(page.locator("#tracks .peak")).to_have_count(10)
        page.locator("#penalty").fill("4")
        expect(page.locator("#message")).to_contain_text("lost")
        page.click("#reset")
        expect(page.locator("#tracks .peak")).to_have_count(10)

        go_to(page, "chr1 10001 20000")
        expect(page.locator("#locus")).to_have_value("chr1:10,001-20,000")
        page.keyboard.press("ArrowRight")
        assert view_of(page) == [12_500, 22_500]
        page.keyboard.press("-")
        assert view_of(page) == [7500, 27_500]
        drag(page, 20_000, 15_000, height=10)
        assert view_of(page) == pytest.approx([12_500, 32_500], abs=40)
        for key, peak in (("n", peaks[0]), ("n", peaks[1]), ("p", peaks[0])):
            page.keyboard.press(key)
            expect(page.locator("#tracks .peak title")).to_have_text(f"{peak[1] + 1:,}-{peak[2]:,}")
        for _ in range(12):
            page.keyboard.press("+")
        start, end = view_of(page)
        assert end - start == 20
        panel = from_viewer(page, "viewer.scene.panels[0]")
        heights = np.frombuffer(base64.b64decode(panel["bins"]), np.uint8) / 255 * panel["high"]
        assert heights == pytest.approx(dense(simulated()[0])[start:end], abs=0.2)
        page.wait_for_url(f"**#chr1:{start + 1:,}-{end:,}")
        page.reload()
        expect(page.locator("#locus")).to_have_value(f"chr1:{start + 1:,}-{end:,}")


@needs("chromium")
@pytest.mark.slow
def test_keys_and_clicks_that_are_faster_than_the_server_all_count(project):
    peaks = bed_rows(project / "results/peaks/a.bed")
    with viewing(project / "results") as view, opened(view.address) as page:
        go_to(page, "chr1 1 10000")
        expect(page.locator("#locus")).to_have_value("chr1:1-10,000")
        # All are pressed before the page can take up any answer.
        page.evaluate(
            "for (const key of 'nnnnp') document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}))"
        )
        _, start, end = peaks[2]
        expect(page.locator("#tracks .peak title")).to_have_text(f"{start + 1:,}-{end:,}")

        status = page.locator("#status")
        before = status.text_content()
        for first, last in ((start - 2000, start - 1000), (end + 1000, end + 2000)):
            draw_label(page, first, last, "noPeaks")
            expect(page.locator("#editor")).to_be_hidden()
        page.locator("#undo").evaluate("undo => [undo.click(), undo.click()]")
        expect(page.locator("#label-count")).to_contain_text("(0)")
        assert status.text_content() == before


@needs("chromium")
@pytest.mark.slow
def test_legend_entries_stay_on_one_line(project):
    with viewing(project / "results") as view, opened(view.address) as page:
        entries = page.locator(".legend span")
        expect(entries.last).to_have_text("wrong label")
        for width in range(400, 1400, 40):
            page.set_viewport_size({"width": width, "height": 800})
            assert set(entries.evaluate_all("all => all.map(entry => entry.getClientRects().length)")) == {1}
