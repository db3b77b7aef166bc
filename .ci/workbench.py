"""Goes through the workbench in Chromium. Arguments: simcare, chromium, axe.min.js."""

import subprocess
import sys
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

from playwright.sync_api import Browser, Page, expect, sync_playwright

HOSTILE = "<img src=x onerror=alert(1)>"
LAPTOP, TABLET = (1366, 768), (768, 1024)
PEOPLE = "area,lat,lon,population,deprivation\n" + "".join(
    f"{area},{54.7 + row / 50},{column / 20 - 1.3},50,{5 + 9 * column}\n"
    for row in range(3)
    for column, area in enumerate(["West", "West", HOSTILE, HOSTILE])
)
PRACTICES = (
    "id,name,area,lat,lon,gp_fte\n"
    "A,Park,West,54.72,-1.3,0.3\n"
    "B,Quay,East,54.72,-1.15,0.3\n"
    f"C,{HOSTILE},East,54.72,-1.15,0.2\n"
)
TOWN = """(extends: "england", name: "Tiny", runs: 2, warmup_years: 0, horizon_years: 0.05,
    population: (file: "people.csv"), physicians: (file: "practices.csv"))"""


class Bench:
    """A folder with a tiny town, and the means to start and to look at its workbench."""

    def __init__(self, simcare: str, browser: Browser, axe: str, folder: Path) -> None:
        self.simcare, self.browser, self.axe, self.folder = simcare, browser, axe, folder
        self.faults: list[str] = []
        for name, text in [
            ("people.csv", PEOPLE),
            ("practices.csv", PRACTICES),
            ("town.ron", TOWN),
        ]:
            (folder / name).write_text(text)

    def open(self, address: str) -> Page:
        page = self.browser.new_page(viewport={"width": LAPTOP[0], "height": LAPTOP[1]})
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        page.on("console", lambda it: "Security Policy" in it.text and self.faults.append(it.text))
        page.goto(address)
        return page

    @contextmanager
    def serve(self, *words: str) -> Iterator[Page]:
        """The server is killed at the end, as in a power cut."""
        command = [self.simcare, "serve", "--no-open", *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, cwd=self.folder, text=True, **pipes) as server:
            try:
                page = self.open(server.stdout.readline().strip())
                yield page
            finally:
                server.kill()
        expect(page.locator("#alert")).to_contain_text("has stopped")
        page.close()
        assert not self.faults, self.faults

    def audit(self, page: Page, screen: str) -> None:
        """The screen has no serious fault for axe-core, and fits a tablet as well as a laptop."""
        page.evaluate(f"() => {{ if (!window.axe) {{ {self.axe} }} }}")
        found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        serious = [it for it in found if it["impact"] in ("serious", "critical")]
        assert not serious, (screen, [(it["id"], it["nodes"][0]["html"]) for it in serious])
        for width, height in [TABLET, LAPTOP]:
            page.set_viewport_size({"width": width, "height": height})
            overflow = "new Promise(requestAnimationFrame).then(() => document.body.scrollWidth)"
            assert page.evaluate(overflow) <= width, (screen, width)
        assert not any(word in page.inner_text("main") for word in ["NaN", "undefined", "null"])


def press(page: Page, name: str) -> None:
    """Uses a button by the keyboard."""
    button = page.get_by_role("button", name=name, exact=True)
    expect(button).to_be_enabled()
    button.press("Enter")


def settle(page: Page) -> None:
    expect(page.locator("#sentence")).to_contain_text("From 2 of 2 runs")
    expect(page.locator("#doing")).to_contain_text("Up to date")


def picture(page: Page) -> str:
    return page.eval_on_selector("#map canvas", "canvas => canvas.toDataURL()")


def click_site(page: Page, site: str) -> None:
    marker = "id => (({x, y}) => ({x, y}))(bench.map.markers.find(it => it.practice.id === id))"
    page.click("#map canvas", position=page.evaluate(marker, site))


def check_today(bench: Bench, page: Page) -> None:
    expect(page.locator("#doing")).to_have_text("Up to date, with 2 runs")
    names = page.locator("#practices tbody th")
    press(page, "GPs")
    expect(names).to_have_text(["Park", "Quay", HOSTILE])
    press(page, "GPs")
    expect(names.first).to_have_text(HOSTILE)
    page.fill("#find", "qua")
    expect(names).to_have_text(["Quay"])
    page.fill("#find", "")
    before = picture(page)
    page.select_option("#layer", "access_distance_km")
    assert picture(page) != before
    # These two have one address.
    for site, name in [("B", "Quay"), ("C", HOSTILE)]:
        click_site(page, site)
        expect(page.locator("#layer option:checked")).to_have_text(f"Catchment of {name}")
    page.press("#map canvas", "n")
    page.press("#map canvas", "Enter")
    for fact in ["Park", "0.3 GPs", "patients", "days for an appointment"]:
        expect(page.locator("#practice")).to_contain_text(fact)
    bench.audit(page, "today")


def check_closure(bench: Bench, page: Page) -> None:
    """The picked practice closes, and the option is renamed, copied, deleted and brought back."""
    press(page, "Close")
    expect(page.locator("#form-effect")).to_contain_text("£169,148 less a year")
    page.check("[name=move_staff]")
    expect(page.locator("#form-effect")).to_contain_text("that the staff move to")
    page.uncheck("[name=move_staff]")
    bench.audit(page, "form")
    press(page, "Try it")
    settle(page)
    expect(page.locator("#sentence")).to_contain_text("worse off")
    with page.expect_download() as download:
        page.press("#map .save button", "Enter")
    assert download.value.suggested_filename == "close-park-who-gains-and-who-loses.png"
    expect(page.locator("#layer")).to_have_value("winners")
    assert page.evaluate("resultOf(shownOption()).map.winners[0][1]") > 50, "the west loses"
    page.fill("#name", HOSTILE)
    page.press("#name", "Enter")
    tabs = page.locator("#tabs a")
    expect(tabs).to_have_text(["Today", HOSTILE])
    press(page, "Copy")
    expect(tabs).to_have_text(["Today", HOSTILE, f"{HOSTILE}, copy"])
    press(page, "Delete")
    expect(tabs).to_have_count(2)
    page.reload()
    for names in [[HOSTILE, f"{HOSTILE}, copy"], [HOSTILE], ["Close Park"]]:
        press(page, "Undo")
        expect(tabs).to_have_text(["Today", *names])


def check_changes(bench: Bench, page: Page) -> None:
    """Each kind of change by pointing, and bad input on the way."""
    press(page, "+ New option")
    expect(page.locator("#option")).to_contain_text("Nothing changes yet")
    for kind, sites, values, words in [
        ("Staff", "A", {"staff-nurse": "0.5"}, "gains 1 full-time GP and 0.5 full-time nurses"),
        ("Hours", "A", {"opening_hours": "Mo-Sa 08:00-18:00"}, "other hours, 60 in a week"),
        ("Triage", "A", {"same_day_share": "50"}, "50 % of its slots for the same day and triages"),
        ("Move", "A.", {}, "Park (A) moves to 54.7"),
        ("Merge", "CB", {}, "merges into Quay (B) with all its staff, and its site stays open"),
        ("New practice", ".", {"name": "Green"}, "Green (new-1) opens at 54.7"),
        ("Hub", ".", {"within_minutes": "30"}, "a hub for the practices within 30 minutes"),
        ("New housing", ".", {"homes": "10"}, "24 people move into 10 new homes"),
    ]:
        press(page, kind)
        expect(page.locator("#form")).to_be_visible()
        for site in sites:
            if site == ".":
                page.click("#map canvas", position={"x": 330 + 9 * len(kind), "y": 200})
            else:
                click_site(page, site)
        if kind == "Hours":
            page.fill("[name=opening_hours]", "whenever")
            press(page, "Add to this option")
            expect(page.locator("#form .faults")).to_contain_text("whenever")
        for name, value in values.items():
            page.fill(f"#form [name={name}]", value)
        if kind == "Hub":
            bench.audit(page, "hub")
        press(page, "Add to this option")
        expect(page.locator("#option li").last).to_contain_text(words)
    page.press("#Edit-0", "Enter")
    page.select_option("#form [name=action]", "remove_staff")
    expect(page.locator("#form .faults")).to_be_visible()
    page.select_option("#form [name=action]", "add_staff")
    page.fill("#form [name=staff-gp]", "2")
    press(page, "Save the change")
    expect(page.locator("#option li").first).to_contain_text("gains 2 full-time GPs")
    page.press("#Remove-1", "Enter")
    expect(page.locator("#option li")).to_have_count(7)
    settle(page)


def check_two_tabs(bench: Bench, page: Page) -> None:
    press(page, "Staff")
    page.select_option("#form [name=practice]", "B")
    other = bench.open(page.url)
    other.fill("#name", "Everything")
    other.press("#name", "Enter")
    expect(page.locator("#tabs a").last).to_have_text("Everything")
    other.close()
    press(page, "Add to this option")
    expect(page.locator("#form .faults")).to_contain_text("another tab")
    page.press("#form [name=practice]", "Escape")
    expect(page.locator("#option li")).to_have_count(7)


def check_answers(bench: Bench, page: Page) -> None:
    for count, kind, words in [(4, "open", "opens at"), (5, "spend", "gains")]:
        press(page, "Suggest…")
        page.select_option("#form [name=kind]", kind)
        press(page, "Search")
        expect(page.locator("#tabs a")).to_have_count(count)
        expect(page.locator("#option li").first).to_contain_text(words)
        settle(page)
    press(page, "Test the assumptions")
    expect(page.locator("#verdict")).to_contain_text("20 draws of the assumptions")
    expect(page.locator("#sheet-Cost-and-effects tbody tr")).to_have_count(5)
    bench.audit(page, "answers")
    files = {}
    for control in ["#report", "#workbook", *[f"#effects :text('{it}')" for it in ("SVG", "PNG")]]:
        with page.expect_download() as download:
            page.press(control, "Enter")
        files[Path(download.value.suggested_filename).suffix] = Path(download.value.path())
    assert all("Close Park" in files[ending].read_text() for ending in [".html", ".svg"])
    assert b"Close Park" in zipfile.ZipFile(files[".xlsx"]).read("xl/sharedStrings.xml")
    assert files[".png"].read_bytes().startswith(b"\x89PNG")
    (bench.folder / "report.html").write_bytes(files[".html"].read_bytes())


def check_reports_map(page: Page) -> None:
    """The report shares the map. Its cells join, keys reach all of it, and paper shows the same."""
    between = "regionMap.tileAt(regionMap.toScreen(regionMap.map.east[4] + 900, 700))"
    assert page.evaluate(between) is not None, "there is a gap between the cells"
    named = set()
    for _ in range(3):
        page.press("#map canvas", "n")
        named.add(page.inner_text("#map .tip :first-child"))
    assert named == {"Park", "Quay", HOSTILE}
    page.press("#map canvas", "ArrowUp")
    expect(page.locator("#map .tip")).to_contain_text("50 people")

    page.focus(".practices:not(.closures):visible .sheet")
    page.keyboard.press("Tab")
    name = page.evaluate("document.activeElement.textContent")
    page.keyboard.press("Enter")
    expect(page.locator("#map-layer option:checked")).to_have_text(f"Catchment of {name}")
    expect(page.locator("#map-change")).to_be_hidden()
    press(page, "Clear the choice")
    expect(page.locator("#map-layer")).not_to_have_value("")

    middle = "regionMap.toMetres([regionMap.width / 2, regionMap.height / 2]).map(Math.round)"
    page.press("#map canvas", "+")
    page.press("#map canvas", "+")
    before = page.evaluate(middle)
    for _ in range(30):
        page.keyboard.press("ArrowDown")
    panned, width = page.evaluate(middle), page.evaluate("regionMap.width")
    assert panned[1] < before[1]
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("regionMap.width") != width
    assert page.evaluate(middle) == panned


def check_own_files(bench: Bench, page: Page) -> None:
    """Files are dropped, a column is corrected, and a district is chosen."""
    expect(page.locator("#town")).to_be_visible()
    drop = """files => {
        const dataTransfer = new DataTransfer();
        files.forEach(([name, text]) => dataTransfer.items.add(new File([text], name)));
        const event = new DragEvent("drop", {dataTransfer, bubbles: true});
        document.querySelector("#drop").dispatchEvent(event);
    }"""
    page.evaluate(drop, [["people.csv", PEOPLE.replace("lat,", "upward,")], [".env", ""]])
    expect(page.locator("#alert")).to_contain_text("cannot have this name")
    page.set_input_files("#files", bench.folder / "practices.csv")
    expect(page.locator("#checked .faults")).to_contain_text("people.csv")
    expect(page.locator("#start")).to_be_disabled()
    page.select_option("[name='population.lat']", "upward")
    expect(page.locator("#checked")).to_contain_text("600 people in 2 areas, with 3 practice sites")
    page.fill("[name=district]", "West")
    page.press("[name=district]", "Tab")
    expect(page.locator("#checked")).to_contain_text("300 people in 1 area, with 1 practice site")
    page.reload()
    expect(page.locator("#draft-map canvas")).to_be_visible()
    bench.audit(page, "files")
    page.select_option("[name=kind]", "district")
    expect(page.locator("#checked .faults")).to_contain_text("download")
    (bench.folder / "far.ron").write_text('(extends: "../../town.ron")')
    page.set_input_files("#files", bench.folder / "far.ron")
    expect(page.locator("#uploads li")).to_have_count(3)
    page.select_option("[name=kind]", "scenario")
    expect(page.locator("#checked .faults")).to_contain_text("leads out of the folder")
    press(page, "Remove far.ron")
    expect(page.locator("#uploads li")).to_have_count(2)
    page.select_option("[name=kind]", "tables")
    press(page, "Use this region")
    expect(page.locator("h1")).to_have_text("West")
    expect(page.locator("#practices tbody th")).to_have_text(["Park"])


def check_town(bench: Bench) -> None:
    """The made-up town shows before its runs end, on tiles from a server of this test's own."""
    asked: list[str] = []

    class Tiles(SimpleHTTPRequestHandler):
        def log_message(self, *_: object) -> None:
            asked.append(f"{self.path} {self.headers['Referer']}")

    with HTTPServer(("127.0.0.1", 0), partial(Tiles, directory=bench.folder)) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        with bench.serve("--out", "town", "--tiles", address, "--tiles-credit", "© Us") as page:
            press(page, "Open the made-up town")
            press(page, "Cancel")
            expect(page.locator("#doing")).to_have_text("Stopped")
            expect(page.locator("#practices tbody tr")).to_have_count(6)
            expect(page.locator("#map figcaption")).to_contain_text("© Us")
            press(page, "Go on")
            expect(page.locator("#cancel")).to_be_visible()
        tiles.shutdown()
    assert any(it.startswith("/13/4086/2621.png") for it in asked), asked
    assert not any("token" in it for it in asked)


def check_all(bench: Bench) -> None:
    with bench.serve("town.ron", "--out", "bench") as page:
        for check in [check_today, check_closure, check_changes, check_two_tabs, check_answers]:
            check(bench, page)
            print(f"workbench, {check.__name__}: ok", flush=True)
        summary = page.inner_text("#summary")
    check_reports_map(bench.open((bench.folder / "report.html").as_uri()))
    with bench.serve("--out", "bench") as page:
        expect(page.locator("#summary")).to_have_text(summary, use_inner_text=True)
    with bench.serve("--out", "own") as page:
        check_own_files(bench, page)
    check_town(bench)
    print("workbench, restart and first screen: ok", flush=True)


def main(simcare: str, chromium: str, axe: str) -> None:
    expect.set_options(timeout=60_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        check_all(Bench(simcare, browser, Path(axe).read_text(), Path(scratch)))


if __name__ == "__main__":
    main(*sys.argv[1:])
