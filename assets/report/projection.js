// A horizon of several years: the region's path, when each area passes a threshold, and the map's year.
/* global Option, Plot, d3, data, element, figure, find, offer, panels, searchable, series, shown */
/* global VERMILION, withInterval */
/* exported MapYear, drawProjection, setUpProjection */

const MOST_THRESHOLD_ROWS = 25;
/** The first threshold, as a multiple of the region's figure in the first year. */
const FIRST_THRESHOLD = 1.25;

/** As written by src/output/report/projection.rs. @param {number} scenario @returns {?object} */
const pathOf = (scenario) => data.projection?.scenarios[scenario] ?? null;

/** @param {object} path @param {number} at the horizon's year, from 0 @returns {string} */
const yearName = (path, at) => (path.isDated ? "" : "year ") + (path.firstYear + at);

/**
 * What to add to a year's position in the `path` shown to get the same year's in `other`.
 * @param {object} path @param {object} other @returns {number}
 */
const yearShift = (path, other) =>
  path.isDated && other.isDated ? path.firstYear - other.firstYear : 0;

/** @returns {{name: string, label: string, unit: string}} */
const thresholdIndicator = () =>
  data.projection.byArea.find(({ name }) => name === find("#threshold-indicator").value);

function setUpProjection() {
  const { byArea, scenarios } = data.projection;
  // The same for all scenarios, so that they can be compared.
  const suggest = () => {
    const { name, unit } = thresholdIndicator();
    const start = scenarios.find(Boolean).region[name].find((value) => value !== null) ?? 0;
    find("#threshold").value = Number((FIRST_THRESHOLD * start).toPrecision(2));
    find("#threshold-unit").textContent = unit;
  };
  offer(find("#threshold-indicator"), byArea, "unmet_need_pct");
  suggest();
  find("#threshold-indicator").addEventListener("change", suggest);
  for (const choice of ["#threshold-indicator", "#threshold-side"]) {
    find(choice).addEventListener("change", drawProjection);
  }
  find("#threshold").addEventListener("input", drawProjection);
  find("#threshold-find").addEventListener("input", drawProjection);
}

function drawProjection() {
  const path = pathOf(shown());
  find("#projection").hidden = !path;
  if (!path) return;
  const span = `From ${yearName(path, 0)} to ${yearName(path, path.years - 1)}`;
  find("#projection-basis").textContent = path.hasDemography
    ? `${span}, with the scenario’s births, deaths and moves.`
    : `${span}. Nobody ages, is born or dies in this scenario.`;
  panels(
    find("#projection-charts"),
    data.projection.panels.map((name) => pathChart(path, name)),
  );
  drawThresholds(path);
}

/** @param {object} path @param {string} name of an indicator @returns {object} a panel */
function pathChart(path, name) {
  const { label, unit } = data.indicators.find((indicator) => indicator.name === name);
  const lines = series().flatMap(({ scenario, colour }) => {
    const own = pathOf(data.scenarios.indexOf(scenario));
    if (!own) return [];
    const years = own.course[name].map((estimate, sample) => {
      const at = sample * own.step - yearShift(path, own);
      const [mean, low, high] = estimate;
      return { at, year: path.firstYear + at, mean, low, high, estimate };
    });
    return { colour, years };
  });
  const years = lines.at(-1).years.filter(({ mean }) => mean !== null);
  if (years.length === 0) return { title: label, note: "No cases.", options: null };
  const [first, last] = [years[0], years.at(-1)].map(
    ({ at, mean }) => `${figure(mean)} in ${yearName(path, at)}`,
  );
  const title = ({ at, estimate }) => `${yearName(path, at)}: ${withInterval(estimate)}`;
  const threshold = find("#threshold").valueAsNumber;
  const hasThreshold = name === thresholdIndicator().name && Number.isFinite(threshold);
  const domain = d3.extent(
    lines.flatMap((line) => line.years),
    ({ year }) => year,
  );
  return {
    title: `${label}, in ${unit}`.replace(", in per ", " per "),
    note: `From ${first} to ${last}`,
    options: {
      height: 200,
      marginTop: 14,
      marginLeft: 64,
      x: { label: null, ticks: d3.ticks(...domain, 5).filter(Number.isInteger), tickFormat: "d" },
      y: { label: null, grid: true, nice: true, ticks: 5, zero: true },
      marks: [
        lines.map(({ years, colour }) => [
          Plot.areaY(years, { x: "year", y1: "low", y2: "high", fill: colour, fillOpacity: 0.2 }),
          Plot.line(years, { x: "year", y: "mean", stroke: colour, strokeWidth: 2 }),
        ]),
        hasThreshold && Plot.ruleY([threshold], { stroke: VERMILION, strokeDasharray: "4 3" }),
        Plot.tip(years, Plot.pointerX({ x: "year", y: "mean", title })),
      ],
    },
  };
}

/**
 * The positions of the first year past the threshold, and of the one from which all are past it.
 * A year without cases counts for neither side.
 * @param {(?number)[]} values @param {(value: number) => boolean} isPast
 * @returns {{first: number, lasting: number}} with Infinity for never
 */
function crossing(values, isPast) {
  const firstAfter = (start) => {
    const found = values.findIndex((value, at) => at > start && value !== null && isPast(value));
    return found < 0 ? Infinity : found;
  };
  const lastWithin = values.findLastIndex((value) => value !== null && !isPast(value));
  return { first: firstAfter(-1), lasting: firstAfter(lastWithin) };
}

/**
 * @param {string[]} heads @param {[string, ...HTMLElement[]][]} rows each a name and its cells
 * @returns {HTMLElement}
 */
function tableOf(heads, rows) {
  const head = element("tr", {}, ...heads.map((text) => element("th", { scope: "col" }, text)));
  const line = ([name, ...cells]) => element("tr", {}, element("th", { scope: "row" }, name), ...cells);
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows.map(line)));
}

/** @param {object} path */
function drawThresholds(path) {
  const { name, label, unit } = thresholdIndicator();
  const [threshold, side] = [find("#threshold").valueAsNumber, find("#threshold-side")];
  if (!Number.isFinite(threshold)) {
    find("#threshold-finding").textContent = "Enter a threshold.";
    for (const part of ["#threshold-areas", "#threshold-note"]) find(part).replaceChildren();
    return;
  }
  const row = (area, values) => ({
    area,
    values,
    ...crossing(values, (value) => side.value * (value - threshold) > 0),
  });
  const areas = d3.sort(
    path.areas.map((area) => row(area.name, area.values[name])),
    ({ first }) => first,
    ({ lasting }) => lasting,
  );
  const passing = areas.filter(({ first }) => first < Infinity);
  const sideName = side.selectedOptions[0].text;
  const claim = `${label} is ${sideName} ${d3.format(",")(threshold)}\u00a0${unit}`;
  const earliest = passing.filter(({ first }) => first === passing[0].first);
  const others = earliest.length > 1 ? ` and ${earliest.length - 1} more` : "";
  find("#threshold-finding").replaceChildren(
    element(
      "strong",
      {},
      passing.length === 0
        ? `${claim} in no area and year.`
        : `${claim} first in ${yearName(path, passing[0].first)}, in ${passing[0].area}${others}.`,
    ),
    passing.length > 0 && areas.length > 1
      ? ` It is so in some year in ${passing.length} of ${areas.length} areas.`
      : "",
  );

  const wanted = searchable(find("#threshold-find").value);
  const matches = areas.filter(({ area }) => searchable(area).includes(wanted));
  const rows = [
    ...(path.areaCount === 1 && matches.length > 0 ? [] : [row("Whole region", path.region[name])]),
    ...matches.slice(0, MOST_THRESHOLD_ROWS),
  ];
  const when = (at) => (at === Infinity ? "never" : yearName(path, at));
  const heads = [
    "Area",
    `First ${sideName}`,
    `Stays ${sideName} from`,
    ...[0, path.years - 1].map((at) => `In ${yearName(path, at)}`),
  ];
  const line = ({ area, values, first, lasting }) => {
    const texts = [when(first), when(lasting), figure(values[0]), figure(values.at(-1))];
    return [area, ...texts.map((text) => element("td", {}, text))];
  };
  find("#threshold-areas").replaceChildren(tableOf(heads, rows.map(line)));
  find("#threshold-note").textContent = [
    matches.length > MOST_THRESHOLD_ROWS
      ? `These are the first ${MOST_THRESHOLD_ROWS} of ${matches.length} areas; search for others.`
      : "",
    areas.length < path.areaCount
      ? `The report has the ${areas.length} largest of ${path.areaCount} areas; area_years has all.`
      : "",
  ].join(" ");
}

/** The reader's choice of the map's year. */
class MapYear {
  /** @param {object} view the RegionMap */
  constructor(view) {
    this.view = view;
    this.select = find("#map-year");
    this.select.addEventListener("change", () => view.update());
  }

  /** Offers the years that the map's scenario and indicator have, and takes up the chosen one. */
  update() {
    const { scenario, layer, isChange, map } = this.view;
    const [path, reference] = [pathOf(shown()), pathOf(0)];
    const shift = path && reference ? yearShift(path, reference) : 0;
    const before = (at) => map.scenarios[0].years[at + shift]?.[layer.name];
    const offered = d3
      .range(path ? scenario.years.length : 0)
      .filter((at) => scenario.years[at][layer.name] && (!isChange || before(at)));
    const wanted = this.select.value;
    const option = (at) => {
      const name = yearName(path, at);
      return new Option(name, name, false, name === wanted);
    };
    this.select.replaceChildren(new Option("All years", ""), ...offered.map(option));
    this.select.disabled = offered.length === 0;
    this.select.parentNode.hidden = !path;

    const at = offered[this.select.selectedIndex - 1];
    this.name = this.select.value;
    this.values = scenario.years[at] ?? null;
    /** For each year on offer, the tiles' values in the reference and in the scenario shown. */
    this.pairs = offered.map((year) => [before(year), scenario.years[year][layer.name]]);
    this.pair = this.pairs[this.select.selectedIndex - 1] ?? null;
    this.isTooLarge = path !== null && scenario.years.length === 0;
  }

  /** @returns {string} for the legend */
  note() {
    if (this.isTooLarge) return "Single years would make this file too large.";
    return this.pair ? "All years have the same colours. Markers are for the whole horizon." : "";
  }
}
