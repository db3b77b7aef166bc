"""Opens the report of each kind of study in Chromium. Arguments: simcare, chromium."""

import csv
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import report_content
import report_page
from playwright.sync_api import Browser, Dialog, Page, sync_playwright

HOSTILE = "<script>alert(1)</script>"
HOSTILE_PHYSICIAN = "<img src=x onerror=alert(2)>"
STUDIES = {
    "run": "run today.ron",
    "single-day": "run today.ron --runs 1 --warmup-years 0 --horizon-years 0.003",
    "compare": "compare today.ron fewer.ron",
    "weeks": "compare today.ron fewer.ron --every week --horizon-years 0.26",
    "grid": "sweep today.ron --vary travel.detour_factor=1,2 --vary booking.physicians_asked=1,2",
    "ranking": "sweep today.ron --vary service.appointment=10% --one-at-a-time",
    "large-sweep": "sweep today.ron --vary travel.speed_kmh=20..90 --lhs 51 --warmup-years 0",
    "projection": "compare today.ron fewer.ron --horizon-years 3 --set start_year=2030"
    " --set behaviours.demography=()",
    "lists": "compare teams.ron closed.ron",
    "town": "compare town.ron smaller.ron",
    "merger": "run merger.ron",
    "many": "run many.ron",
    "locate": "locate today.ron --open 1 --shortlist 3 --finalists 2"
    " --objective access_distance_km --set population.boundary=boundary.geojson",
    "warmup": "warmup today.ron --years 10",
    "calibrate": "calibrate today.ron --targets targets.csv --vary travel.detour_factor=1..3",
    "observed": "compare today.ron fewer.ron --set registration=() --observed targets.csv"
    " --observed registered.csv --observed appointments.csv",
}


def write_region(folder: Path) -> None:
    """Five by five cells. The middle one, and those east of it, are in the hostile area."""
    cells = [
        f"{50 + row / 100},{6 + column / 64},60,{HOSTILE if column >= 2 else 'West'}\n"
        for row in range(5)
        for column in range(5)
    ]
    (folder / "cells.csv").write_text("lat,lon,population,area\n" + "".join(cells))
    (folder / "physicians.csv").write_text(
        "id,name,lat,lon,opening_hours\n"
        "A,West,50.01,6,Mo-Fr 08:00-11:00\n"
        f"B,{HOSTILE_PHYSICIAN},50.04,6.06,Mo-Fr 14:00-17:00\n"
    )
    (folder / "today.ron").write_text(
        "(version: 1, runs: 3, warmup_years: 1, horizon_years: 0.25,"
        ' population: (file: "cells.csv"), physicians: (file: "physicians.csv"))'
    )
    (folder / "boundary.geojson").write_text(
        '{"type": "Polygon", "coordinates":'
        " [[[5.99, 49.99], [6.07, 49.99], [6.07, 50.05], [5.99, 50.05], [5.99, 49.99]]]}"
    )
    (folder / "fewer.ron").write_text(
        '(version: 1, extends: "today.ron", physicians: (without: ["A"]))'
    )


def write_practices(folder: Path) -> None:
    """The region with teams and lists, two ways to close a practice, and 300 small practices."""
    (folder / "teams.csv").write_text(
        "id,name,lat,lon,gp_fte,nurse_fte,opening_hours\n"
        "A,West,50.01,6,1,0.4,Mo-Fr 08:00-11:00\n"
        f"B,{HOSTILE_PHYSICIAN},50.04,6.06,1.4,0,Mo-Fr 14:00-17:00\n"
        "C,Côte,50,6.05,1,0,Mo-Fr 08:00-11:00\n",
        encoding="utf-8",
    )
    rows = [f"{50 + at // 20 / 50},{6 + at % 20 / 30}" for at in range(300)]
    (folder / "many.csv").write_text(
        "id,lat,lon,opening_hours\n"
        + "".join(f"P{at:03},{place},Mo 08:00-09:00\n" for at, place in enumerate(rows))
    )
    (folder / "towns.csv").write_text(
        "area,lat,lon,population\n"
        + "".join(f"Town {at:03},{place},10\n" for at, place in enumerate(rows))
    )
    for name, base, settings in [
        ("teams", "today", 'physicians: (file: "teams.csv"), registration: ()'),
        ("closed", "teams", 'physicians: (without: ["A"])'),
        (
            "merger",
            "teams",
            'horizon_years: 2, behaviours: {"timeline": (changes: '
            '[(year: 2, practice: "A", action: "close", successor: "C")])}',
        ),
        (
            "many",
            "teams",
            'runs: 2, warmup_years: 0, population: (file: "towns.csv"), '
            'physicians: (file: "many.csv")',
        ),
    ]:
        (folder / f"{name}.ron").write_text(f'(version: 1, extends: "{base}.ron", {settings})')


def write_observations(folder: Path) -> None:
    (folder / "targets.csv").write_text(
        "indicator,area,value,tolerance,fit\n"
        "access_distance_km,,4,0.3,yes\n"
        f"access_time_days,{HOSTILE},50,1,no\n"
    )
    flows = [f"{cell},A,{52 - 2 * cell}\n{cell},B,{2 * cell}\n" for cell in range(1, 26)]
    (folder / "registered.csv").write_text("cell_id,practice,patients\n" + "".join(flows))
    (folder / "appointments.csv").write_text(
        "practice,lead_days,appointments\nA,0,400\nA,2-7,300\nB,8-14,200\nB,29+,100\n"
    )


def check_observed(page: Page, folder: Path) -> None:
    """The table shows validation.csv, and each chart has its marks."""
    with open(folder / "validation.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    rows = [row for row in rows if row["scenario"] == rows[0]["scenario"]]
    shown = page.locator("#observed [data-observed]:visible > .sheet tbody tr")
    assert shown.count() == len(rows)
    for position, row in enumerate(rows):
        _, observed, simulated, verdict = shown.nth(position).locator("span").all_text_contents()
        for text, exact in [(observed, row["observed"]), (simulated, row["mean"])]:
            assert abs(float(text) - float(exact)) <= 0.0501, (text, exact)
        basis = shown.nth(position).locator("small").last.text_content()
        side = "low" if float(row["mean"]) < float(row["observed"]) else "high"
        assert verdict.startswith(row["verdict"]) and verdict.endswith((side, "the same"))
        assert basis == ("fitted" if row["fitted"] == "true" else "not fitted")
    assert HOSTILE in page.inner_text("#observed")
    if folder.name == "calibrate":
        assert "travel.detour_factor" in page.inner_text("#observed")
        return
    lists, appointments, bands, distances = page.locator("#observed-charts figure").all()
    assert (lists.locator("circle").count(), appointments.locator("circle").count()) == (2, 2)
    assert "Simulated, rescaled" in (lists.text_content() or "")
    by_practice = report_content.cells(page, ".by-practice:visible")
    assert len(by_practice) == 4 and all(" too " in row[3] for row in by_practice)
    assert {row[1] for row in by_practice[:2]} == {"650"}
    assert abs(sum(report_content.number(row[2]) for row in by_practice[:2]) - 1300) <= 1
    assert bands.locator("rect").count() == 14
    assert distances.locator("[aria-label=line] path").count() == 2
    page.select_option("#observed-scenario", "1")
    assert lists.locator("circle").count() == 1


def check_figures(page: Page, folder: Path) -> None:
    """Each figure is that of summary.csv, to the decimals shown."""
    with open(folder / "summary.csv", encoding="utf-8") as file:
        summary = {(row["scenario"], row["indicator"]): row for row in csv.DictReader(file)}
    figures = page.eval_on_selector_all(
        "[data-indicator]",
        """all => all.map(one => [one.dataset.of, one.dataset.indicator,
            one.querySelector("span").textContent, one.querySelector("small")?.textContent])""",
    )
    assert {figure[0] for figure in figures} == {scenario for scenario, _ in summary}
    for scenario, indicator, mean, interval in figures:
        texts = [mean, *(interval.split(" to ") if interval else ["–", "–"])]
        for text, column in zip(texts, ["mean", "ci_low", "ci_high"], strict=True):
            exact = summary[scenario, indicator][column]
            if "–" in text or not exact:
                assert (text, exact) == ("–", ""), (scenario, indicator, column)
                continue
            shown = report_content.number(text)
            is_share = indicator.endswith("_pct") and indicator != "utilization_pct"
            exact = min(max(float(exact), 0), 100 if is_share else float("inf"))
            rounding = 0.500001 * 10 ** -len(text.partition(".")[2])
            assert abs(shown - exact) <= rounding, (scenario, indicator, text, exact)


def picture(page: Page) -> str:
    return page.eval_on_selector("#map canvas", "canvas => canvas.toDataURL()")


def check_map(page: Page) -> None:
    before = picture(page)
    page.select_option("#map-layer", "walk_in_share_pct")
    assert picture(page) != before, "another indicator left the map as it was"
    assert "without an appointment" in page.inner_text("#map figcaption")
    page.select_option("#map-layer", "access_distance_km")
    assert picture(page) == before
    if page.is_visible("#map-change"):
        page.click("#map-change")
        assert picture(page) != before, "the change looks like the level"
    page.hover("#map canvas")
    assert HOSTILE in page.inner_text("#map .tip")
    assert HOSTILE in page.locator(".areas:visible").inner_text()
    assert HOSTILE_PHYSICIAN in page.inner_text("main")
    scale = page.inner_text("#map .scale")
    page.click("[aria-label='Zoom in']")
    assert page.inner_text("#map .scale") != scale
    for chart in ["#week", "#distributions", "#course"]:
        assert page.locator(f"{chart} svg").count() > 0, chart


def check_closure(page: Page) -> None:
    """A practice is found without its accent, and a closed one leads to its takers."""
    before = picture(page)
    page.fill("#map-find", "cote")
    page.press("#map-find", "Enter")
    assert "are registered with Côte" in page.inner_text("#map figcaption")
    assert picture(page) != before, "the catchment looks like the indicator"
    page.click(".closures:visible tbody th")
    assert page.input_value("#map-find") == "West"
    assert "Its patients go to" in page.inner_text("#map figcaption")
    assert "Côte" in page.inner_text("#map .picked")
    page.click("#map .picked button")
    assert "registered with" not in page.inner_text("#map figcaption")
    page.click(".practices:not(.closures):visible tbody th")
    assert "registered with" in page.inner_text("#map figcaption")
    page.select_option("#map-layer", "unmet_need_pct")
    assert "Unmet need" in page.inner_text("#map figcaption")


def check_search(page: Page) -> None:
    """Rows past the first 200 are found, in the tables and on the map."""
    for table, names in [(".areas", "Town {:03}"), (".practices", "P{:03}")]:
        listed = set(page.locator(f"{table} tbody th").all_text_contents())
        missing = next(name for at in range(300) if (name := names.format(at)) not in listed)
        page.fill(f"{table} input", missing.lower())
        assert page.locator(f"{table} tbody th").all_inner_texts() == [missing]
        assert page.locator(f"{table} tbody td").count() + 1 == page.locator(
            f"{table} thead th"
        ).count()
        page.fill(f"{table} input", "")
        assert page.locator(f"{table} tbody tr").count() == 200
    scale = page.inner_text("#map .scale")
    page.fill("#map-find", "town 299")
    page.click("#map-found button")
    assert page.inner_text("#map .scale") != scale
    page.hover("#map canvas")
    assert "P299" in page.inner_text("#map .tip")


def check_projection(page: Page, folder: Path) -> None:
    """Each area's first year past a threshold is that of area_years.csv, and the map has years."""
    charts = page.locator("#projection-charts figure")
    assert "Population" in charts.first.inner_text()
    assert "in 2032" in charts.first.inner_text()
    assert charts.first.locator("[aria-label=area] path").count() == 2, "a band for each scenario"
    with open(folder / "area_years.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["scenario"] == "fewer"]
    assert len(rows) == 6
    page.select_option("#threshold-indicator", "access_distance_km")
    distances = [float(row["access_distance_km"]) for row in rows]
    # So close that a rounded figure would be on the wrong side.
    for side, threshold in [(side, km - side * 1e-6) for side in (1, -1) for km in distances]:
        page.select_option("#threshold-side", str(side))
        page.fill("#threshold", str(threshold))
        expected = {row["area"]: "never" for row in rows}
        for row, km in reversed(list(zip(rows, distances, strict=True))):
            if side * (km - threshold) > 0:
                expected[row["area"]] = row["calendar_year"]
        names = page.locator("#threshold-areas tbody th").all_text_contents()
        years = page.locator("#threshold-areas td:nth-child(2)").all_text_contents()
        assert dict(zip(names[1:], years[1:], strict=True)) == expected, (side, threshold)
    page.fill("#threshold", "")
    assert page.inner_text("#threshold-finding") == "Enter a threshold."

    # With one physician left, distance is the same in every year.
    page.select_option("#map-layer", "waiting_time_walk_in_min")
    pictures = [picture(page)]
    for year in ["2030", "2032"]:
        page.select_option("#map-year", year)
        assert f"in {year}" in page.inner_text("#map figcaption")
        pictures.append(picture(page))
    assert len(set(pictures)) == 3, "another year left the map as it was"
    page.select_option("#map-layer", "catchment")
    assert page.is_disabled("#map-year")
    page.select_option("#map-layer", "waiting_time_walk_in_min")
    page.select_option("#map-year", "")
    assert picture(page) == pictures[0]


def check_weeks(page: Page, folder: Path) -> None:
    """The charts have the whole weeks, and the difference is that of week_differences.csv."""
    with open(folder / "week_differences.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["indicator"] == "treatments"]
    assert len(rows) == 14
    page.select_option("#weeks-indicator", "treatments")
    assert page.locator("#weeks-levels [aria-label=area] path").count() == 2
    dots = page.locator("#weeks-changes [aria-label=dot] circle")
    assert dots.count() == 13, "the last week has four days"
    dots.nth(4).hover(force=True)
    tip = page.locator("#weeks-changes [aria-label=tip] text")
    tip.wait_for()
    figures = re.findall(r"[-\d.]+", (tip.text_content() or "").replace(",", "").replace("−", "-"))
    for text, column in zip(figures, ["week", "mean", "ci_low", "ci_high"], strict=True):
        assert abs(float(text) - float(rows[4][column])) <= 0.501, (text, column)
    page.select_option("#scenario", "0")
    assert not page.is_visible("#weeks-changes")
    assert page.locator("#weeks-levels [aria-label=area] path").count() == 1


def try_every_choice(page: Page) -> None:
    page.eval_on_selector_all(
        "select",
        """all => all.forEach(select => [...select.options].forEach(option => {
            select.value = option.value;
            select.dispatchEvent(new Event("change"));
        }))""",
    )


def check_report(browser: Browser, folder: Path) -> None:
    address = (folder / "report.html").as_uri()
    faults: list[str] = []

    def note_dialog(dialog: Dialog) -> None:
        faults.append(f"dialog {dialog.message}")
        dialog.dismiss()

    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url != address and faults.append(request.url))
    page.on("dialog", note_dialog)
    page.goto(address)
    assert not faults, faults
    check_figures(page, folder / {"calibrate": "check", "locate": "finalists"}.get(folder.name, ""))
    if folder.name in ("calibrate", "observed"):
        check_observed(page, folder)
    if folder.name == "town":
        report_content.check_practice_years(page, folder)
        report_content.check_town(page, folder)
    if folder.name == "locate":
        report_content.check_siting(page, folder)
        assert "First choice" in page.inner_text("#siting")
        assert page.inner_text("#scenario option:checked") in page.inner_text("#siting li")
        assert "this option" in page.inner_text("#map figcaption")
        assert "boundary.geojson" in page.inner_text("#map-credit")
    if folder.name not in ("large-sweep", "single-day", "many", "town"):
        check_map(page)
    if folder.name in ("lists", "merger"):
        check_closure(page)
    if folder.name == "projection":
        report_content.check_years(page, folder)
        check_projection(page, folder)
    if folder.name == "weeks":
        check_weeks(page, folder)
    if folder.name == "many":
        check_search(page)
    if STUDIES[folder.name].startswith("sweep"):
        assert page.locator("#ranking svg rect").count() > 0
    if folder.name == "compare":
        report_content.check_changes(page, folder)
        report_page.check_saving(page)
        report_page.check_paper(page)
    if folder.name in ("town", "locate", "observed"):
        report_page.check_access(page)
    try_every_choice(page)
    assert not any(word in page.inner_text("main") for word in ["NaN", "undefined", "null"])
    report_page.check_narrow(page)
    assert not faults, faults
    if folder.name == "projection":
        report_page.check_back(page)
    page.close()


def main(simcare: str, chromium: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        write_region(Path(scratch))
        write_practices(Path(scratch))
        write_observations(Path(scratch))
        report_content.write_town(Path(scratch))
        browser = playwright.chromium.launch(executable_path=chromium)
        for name, study in STUDIES.items():
            for words in [[*study.split(), "--out", name], ["report", name]]:
                done = subprocess.run([simcare, *words], cwd=scratch, capture_output=True)
                assert done.returncode == 0, done.stderr.decode()
            check_report(browser, Path(scratch) / name)
            print(f"report of {name}: ok", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
