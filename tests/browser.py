import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright


@contextmanager
def opened(report):
    """A report or an address in a browser. A console error, exception, dialog or request elsewhere fails the test."""
    address = report if isinstance(report, str) else report.as_uri()
    home = address.partition("?")[0]
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        context, faults = browser.new_context(viewport={"width": 1280, "height": 800}), []
        # On the context, so that further tabs count too.
        context.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        context.on("weberror", lambda uncaught: faults.append(str(uncaught.error)))
        context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        context.on("request", lambda r: r.url.startswith((home, "data:", "blob:")) or faults.append(r.url))
        page = context.new_page()
        page.goto(address)
        yield page
        browser.close()
    assert faults == [], faults


def from_viewer(page, expression):
    """The value of JavaScript that names `viewer`, which the page's first module exports."""
    module = "live.js" if page.url.startswith("http") else "stored.js"
    return page.evaluate(f"import('cpcore/viewer/js/{module}').then(({{ viewer }}) => {expression})")


def drag(page, start, end, height=None):
    """Across the first track, from one position to another."""
    expect(page.locator("#tracks")).to_have_attribute("aria-busy", "false")
    page.locator("#tracks").scroll_into_view_if_needed()
    box = page.locator("#tracks").bounding_box()
    y = box["y"] + (height or from_viewer(page, "viewer.plot.firstRow") + 30)
    for position, press in ((start, page.mouse.down), (end, page.mouse.up)):
        x = from_viewer(page, f"viewer.plot.x({position})")
        page.mouse.move(box["x"] + x, y, steps=3)
        press()


def draw_label(page, start, end, annotation, target=None):
    drag(page, start, end)
    page.check(f"input[value={annotation}]")
    if target:
        page.get_by_label(target, exact=True).check()
    page.click("#add")
