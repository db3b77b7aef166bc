"""Checks of the report as a page: saved pictures, Back, a narrow screen, paper and axe-core."""

import io
import os
import struct
from pathlib import Path
from xml.etree import ElementTree

from playwright.sync_api import Page
from pypdf import PdfReader

OVERLAPS = """() => [...document.querySelectorAll("main svg[role=img]")].flatMap(chart => {
    const labels = [...chart.querySelectorAll("text")].filter(it => /\\w/.test(it.textContent))
        .map(it => [it.textContent, it.getBoundingClientRect()]).filter(it => it[1].width > 0);
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels.flatMap(([text, box], at) => [
        ...labels.slice(0, at).filter(it => meet(it[1], box)).map(it => `${it[0]} | ${text}`),
        ...(box.left < 0 || box.right > innerWidth ? [`cut off: ${text}`] : []),
    ]);
})"""


def saved(page: Page, part: str, kind: str) -> bytes:
    with page.expect_download() as download:
        page.locator(part).get_by_role("button", name=f"Save as {kind}").first.press("Enter")
    assert download.value.suggested_filename.endswith(f".{kind.lower()}")
    return Path(download.value.path()).read_bytes()


def check_saving(page: Page) -> None:
    """Every chart has buttons, and its picture has the title, the key and the marks."""
    charts = page.locator("main svg[role=img]").count()
    assert page.get_by_role("button", name="Save as SVG").count() == charts > 0
    picture = ElementTree.fromstring(saved(page, "#week", "SVG"))
    texts = [(text.text or "").strip() for text in picture.findall(".//{*}text")]
    assert {"By session of the week", "today", "fewer"} <= set(texts), texts
    assert len(picture.findall(".//{*}svg//{*}rect")) == page.locator("#week rect").count()
    for part in ["#week", "#map"]:
        png = saved(page, part, "PNG")
        assert png.startswith(b"\x89PNG") and len(png) > 20_000, part
        width = page.eval_on_selector(part, "part => part.offsetWidth")
        assert struct.unpack(">I", png[16:20])[0] == 2 * (width + 32)


def check_back(page: Page) -> None:
    """The controls agree with the content after the reader has left and come back."""
    page.select_option("#scenario", "0")
    page.select_option("#map-layer", "walk_in_share_pct")
    page.fill("#threshold", "1234")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_timeout(200)
    opening = page.get_attribute("#findings [data-scenario]:visible", "data-scenario")
    assert page.input_value("#scenario") == opening
    assert page.inner_text("#map-layer option:checked") in page.inner_text("#map figcaption")
    threshold = f" {float(page.input_value('#threshold')):,g}\u00a0"
    assert threshold in page.inner_text("#threshold-finding")


def check_narrow(page: Page) -> None:
    """At 320 pixels the page does not scroll sideways, and no label covers another."""
    page.set_viewport_size({"width": 320, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 320")
    page.wait_for_function("() => drawnWidth <= 320")
    overlaps = page.evaluate(OVERLAPS)
    assert not overlaps, overlaps


def check_paper(page: Page) -> None:
    """No page ends on a heading or is nearly empty, and no chart is cut in two."""
    headings = set(page.locator("h2:visible, h3:visible").all_inner_texts())
    for landscape in [False, True]:
        sheets = PdfReader(io.BytesIO(page.pdf(format="Letter", landscape=landscape))).pages
        texts = [sheet.extract_text().strip() for sheet in sheets]
        assert not any("Save as" in text for text in texts)
        for number, text in enumerate(texts[:-1], 1):
            assert len(text) > 150 and text.splitlines()[-1] not in headings, (number, text)
        for whole in [("What changes", "Change in %"), ("The map", "by utilization")]:
            assert any(all(words in text for words in whole) for text in texts), (landscape, whole)


def check_access(page: Page) -> None:
    page.evaluate(Path(os.environ["AXE"]).read_text(encoding="utf-8"))
    found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
    serious = [it for it in found if it["impact"] in ("serious", "critical")]
    assert not serious, [(it["id"], it["nodes"][0]["html"]) for it in serious]
