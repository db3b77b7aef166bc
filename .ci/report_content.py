"""Checks of what the report says against the tables of its result folder."""

import csv
import re
from pathlib import Path

from playwright.sync_api import Page

BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#97a1ab"
Row = dict[str, str]


def table(folder: Path, name: str, **wanted: str) -> list[Row]:
    with open(folder / f"{name}.csv", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def words(page: Page, part: str) -> str:
    return page.locator(part).inner_text().replace("\u00a0", " ")


def cells(page: Page, part: str) -> list[list[str]]:
    """The rows of a table, each cell with its small print on a second line."""
    return page.eval_on_selector_all(
        f"{part} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    )


def number(text: str) -> float:
    return float(re.sub("[,£]", "", text).replace("−", "-"))


def write_town(folder: Path) -> None:
    """Twelve practices, of which P0 may find no successor, with costs and deprivation."""
    places = [f"{50 + at // 4 / 200},{6 + at % 4 / 128}" for at in range(12)]
    (folder / "streets.csv").write_text(
        "area,lat,lon,population,deprivation\n"
        + "".join(f"Street {at},{place},110,{12.5 + at}\n" for at, place in enumerate(places))
    )
    (folder / "surgeries.csv").write_text(
        "id,lat,lon,opening_hours,retires\n"
        + "".join(
            f'P{at},{place},"Mo-Fr 08:00-08:15,14:00-14:15",{"" if at else 2031}\n'
            for at, place in enumerate(places)
        )
    )
    (folder / "town.ron").write_text(
        '(version: 1, runs: 4, warmup_years: 0, horizon_years: 3, start_year: 2030,'
        ' population: (file: "streets.csv"), physicians: (file: "surgeries.csv"), registration: (),'
        ' behaviours: {"demography": ()}, costs: (currency: "£", roles: {"gp": 263826}, site: 9000),'
        " deprivation: (higher_is_worse: true, reference: 18, need_pct_per_point: 1),"
        ' key_figures: {"unmet_need_pct": "Unmet need", "cost_per_year": "Costs of staff"})',
        encoding="utf-8",
    )
    (folder / "smaller.ron").write_text(
        '(version: 1, extends: "town.ron", physicians: (without: ["P5"]))'
    )


def check_changes(page: Page, folder: Path) -> None:
    """The bars are those of differences.csv, coloured by better and worse."""
    rows = [row for row in table(folder, "differences") if row["mean"]]
    bars = page.eval_on_selector_all(
        "#differences [aria-label=bar] rect",
        "all => all.map(bar => [bar.getAttribute('fill'), bar.getAttribute('fill-opacity')])",
    )
    looks = dict(zip([row["indicator"] for row in rows], bars, strict=True))
    # All four rise but the capacity.
    names = ["access_distance_km", "capacity_hours", "continuity_pct", "walk_ins"]
    assert [looks[name][0] for name in names] == [VERMILION, VERMILION, BLUE, GREY]
    lines = page.evaluate(
        """() => {
            const {invert} = document.querySelector("#differences svg").scale("x");
            const lines = document.querySelectorAll("#differences [stroke-width='2'] line");
            return [...lines].map(it => [it.x1, it.x2].map(end => invert(end.baseVal.value)));
        }"""
    )
    spans = [[row[f"relative_pct_ci_{end}"] for end in ("low", "high")] for row in rows]
    for line, span in zip(lines, [span for span in spans if span[0]], strict=True):
        for drawn, exact in zip(line, map(float, span), strict=True):
            assert abs(exact) > 100 or abs(drawn - exact) < 0.01, (drawn, exact)
    for row in rows:
        is_clear = float(row["ci_low"]) > 0 or float(row["ci_high"]) < 0
        assert (looks[row["indicator"]][1] == "0.85") == is_clear, row
    assert "per physician" in words(page, ".cards:visible [data-indicator=rejected_walk_ins]")
    assert re.search("rejected walk-ins [^\n]* per physician", words(page, "#findings"))
    assert "physicians.without" in words(page, "#options")
    assert "The areas are too small" in words(page, "#findings")
    assert page.locator(".areas:visible .marked").count() == 0


def check_years(page: Page, folder: Path) -> None:
    """The findings tell of time, and no band leaves the range of its figure."""
    findings = words(page, "#findings")
    assert "From 2030 to 2032: Unmet need" in findings and "At the start there are" in findings
    assert "those of the start" in words(page, "main")
    summary = table(folder, "summary", unit="%")
    assert any(float(row["ci_low"] or 0) < 0 for row in summary), "no interval needs cutting"
    page.select_option("#course-indicator", "unmet_need_pct")
    for chart in ["#projection-charts figure:nth-child(2) svg", "#course svg"]:
        low, high = page.eval_on_selector(chart, "chart => chart.scale('y').domain")
        assert 0 <= low < high <= 100, (chart, low, high)


def check_practice_years(page: Page, folder: Path) -> None:
    """Each practice's years are those of practice_years.csv, the first to pass on top."""
    rows = table(folder, "practice_years", scenario="smaller")
    page.select_option("#practice-indicator", "list_size")
    threshold = sorted(float(row["list_size"]) for row in rows)[-6]
    page.fill("#practice-threshold", str(threshold))
    shown = cells(page, "#practice-years")
    assert len(shown) == 11 and shown[0][1] != "never"
    assert [row[1] for row in shown] == sorted(row[1] for row in shown)
    for name, first, *years in shown:
        own = [row for row in rows if row["practice"] == name]
        past = [row["calendar_year"] for row in own if float(row["list_size"]) > threshold]
        assert first == [*past, "never"][0], name
        for text, row in zip(years, own, strict=True):
            assert abs(number(text.split("\n")[0]) - float(row["list_size"])) <= 0.5, name
    retiring = next(row for row in shown if row[0] == "P0")
    assert "closed" not in retiring[2] and re.search("closed in [123] of 4 runs", retiring[3])
    page.fill("#practice-find", "p11")
    assert [row[0] for row in cells(page, "#practice-years")] == ["P11"]


def check_town(page: Page, folder: Path) -> None:
    """Closures in some runs and all their takers, costs as money, and the fifths."""
    closures = {row[0]: row for row in cells(page, ".closures:visible")}
    assert re.search("closes in [123] of 4 runs", closures["P0"][1]) and "runs" not in closures["P5"][1]
    findings = words(page, "#findings")
    assert "For 1 of the practices, the closure happens in only some runs" in findings
    takers = closures["P5"][2].replace("\u00a0", " ")
    shares = [float(share) for share in re.findall(r"\(([\d.]+) %", takers)]
    assert len(shares) > 6 and abs(sum(shares) - 100) <= len(shares) / 2, takers
    page.locator(".closures:visible tbody th", has_text="P5").click()
    assert re.sub(r", \d+ other.*", "", takers) in words(page, "#map .picked")

    [was, now] = [float(row["mean"]) for row in table(folder, "summary", indicator="cost_per_year")]
    assert f"The cost falls from £{was:,.0f} to £{now:,.0f} a year." in findings
    card = words(page, ".cards:visible [data-indicator=cost_per_year]")
    assert f"£{now:,.0f} a year" in card and f"−£{was - now:,.0f} from £{was:,.0f}" in card
    assert f"−£{was - now:,.0f}" in page.locator("#differences text").all_text_contents()

    fifths = [row for row in cells(page, ".groups:visible") if row[0].startswith("Deprivation")]
    assert len(fifths) == 5 and "most deprived" in fifths[0][0]
    exact = table(folder, "groups", scenario="smaller", by="deprivation")
    for row, group in zip(fifths, exact, strict=True):
        assert number(row[1]) == float(group["patients"])
        assert abs(number(row[2].split("\n")[0]) - float(group["unmet_need_pct"])) <= 0.0501


def check_siting(page: Page, folder: Path) -> None:
    answer = words(page, "#siting")
    assert re.search(r"With option 1, (nobody|[\d,]+ patients)", answer) and "gains most" in answer
    tested = {row["sites"] for row in table(folder, "options")}
    left_out = re.search(r"They leave out (\d+) of the (\d+) sites: (.*)", answer)
    assert left_out and int(left_out[2]) - int(left_out[1]) == len(tested), answer
    assert tested.isdisjoint(re.findall(r"place-\d+", left_out[3]))
    assert cells(page, "#siting > .sheet")[0][0] == "No change\ntoday" and "Today" not in answer
