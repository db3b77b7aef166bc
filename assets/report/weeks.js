// An indicator by week, and its paired difference from the reference.
/* global BLUE, Plot, changeUnit, chosenIndicator, data, figure, find, plot, series, shown */
/* global signed, withInterval */
/* exported drawWeeks */

/**
 * @param {HTMLElement} into @param {{colour: string, path: Triple[]}[]} lines with the chosen one last
 * @param {string} unit @param {(value: number) => string} show @param {boolean} hasZero
 */
function weeklyLines(into, lines, unit, show, hasZero) {
  const points = (path) => path.map((estimate, at) => ({ week: at + 1, estimate }));
  const [mean, low, high] = [0, 1, 2].map((at) => (point) => point.estimate[at] ?? NaN);
  const title = ({ week, estimate }) => `Week ${week}: ${withInterval(estimate, show)}`;
  if (lines.every(({ path }) => path.every(([value]) => value === null))) {
    into.replaceChildren("No cases.");
    return;
  }
  plot(into, {
    height: 260,
    marginTop: 28,
    marginLeft: 56,
    marginBottom: 38,
    x: {
      label: "Week",
      labelArrow: false,
      tickFormat: (week) => (Number.isInteger(week) ? String(week) : ""),
    },
    y: { label: unit, labelArrow: false, grid: true, nice: true, ticks: 6 },
    marks: [
      hasZero && Plot.ruleY([0]),
      lines.map(({ path, colour }) => [
        Plot.areaY(points(path), { x: "week", y1: low, y2: high, fill: colour, fillOpacity: 0.2 }),
        Plot.line(points(path), { x: "week", y: mean, stroke: colour, strokeWidth: 2 }),
        // A week between two that have no cases would else not show.
        Plot.dot(points(path), { x: "week", y: mean, fill: colour, r: path.length > 60 ? 1 : 2 }),
      ]),
      Plot.tip(points(lines.at(-1).path), Plot.pointerX({ x: "week", y: mean, title })),
    ],
  });
}

function drawWeeks() {
  const { name, unit } = chosenIndicator("#weeks-indicator");
  const levels = series().map(({ scenario, colour }) => ({
    colour,
    path: data.weeks[data.scenarios.indexOf(scenario)].levels[name],
  }));
  weeklyLines(find("#weeks-levels"), levels, unit, figure, false);
  const { changes } = data.weeks[shown()];
  find("#weeks-compared").hidden = changes === null;
  if (changes === null) return;
  const difference = [{ colour: BLUE, path: changes[name] }];
  weeklyLines(find("#weeks-changes"), difference, changeUnit(unit), signed, true);
}
