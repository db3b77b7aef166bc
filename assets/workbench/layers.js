// What the map can be coloured by.
/* global NO_CASES, OUTSIDE, bench, catchmentOf, changeUnit, d3, element, figure, find, resultOf,
   shareColour, signed, swatch, tileColours, tileLegend */
/* exported layersOf */

/**
 * @typedef {object} Layer
 * @property {(tile: number) => string} colour
 * @property {(tile: number) => string[]} lines for the tip
 * @property {HTMLElement} legend
 */

/** @param {string} title @param {string[][]} kinds colours and names @returns {HTMLElement} */
function keyLegend(title, kinds) {
  const keys = kinds.map(([colour, name]) => element("span", {}, swatch(colour), name));
  return element(
    "div",
    { className: "legend" },
    element("h4", {}, title),
    element("div", { className: "markers kinds" }, ...keys),
  );
}

/** @param {object} region @returns {Layer} */
function peopleLayer({ people }) {
  const scale = tileColours(people, false, false);
  return {
    colour: (tile) => scale(people[tile]),
    lines: () => [],
    legend: tileLegend(scale, "People in each place", false, []),
  };
}

/** @param {object} region @returns {Layer} */
function deprivationLayer({ fifths }) {
  const colours = ["#7a5fae", "#9a8ac4", "#b7aed6", "#d0cbe5", "#e4e2f0"];
  const names = ["most deprived", "2", "3", "4", "least deprived"];
  return {
    colour: (tile) => colours[fifths[tile] - 1] ?? NO_CASES,
    lines: (tile) =>
      fifths[tile] ? [`Fifth ${fifths[tile]} by deprivation, where 1 is the most deprived`] : [],
    legend: keyLegend("Deprivation, in fifths of the region’s people", d3.zip(colours, names)),
  };
}

/** @param {number[][]} winners by tile, the percentages that are better and worse off @returns {Layer} */
function winnersLayer(winners) {
  const kinds = [
    ["#4393c3", "most gain"],
    ["#b9d9e9", "some gain"],
    ["#d9d6cf", "little change"],
    ["#f9c8ae", "some lose"],
    ["#d6604d", "most lose"],
  ];
  const scale = d3.scaleThreshold(
    [-50, -5, 5, 50],
    kinds.map(([colour]) => colour),
  );
  return {
    colour: (tile) => scale(winners[tile][1] - winners[tile][0]),
    lines: (tile) => [
      `${winners[tile][0]} % of the patients are better off, and ${winners[tile][1]} % worse off`,
    ],
    legend: keyLegend("Patients who gain or lose, in their journey or in unmet need", kinds),
  };
}

/** @param {object} site @returns {Layer} */
function catchmentLayer(site) {
  const shares = catchmentOf(site);
  const whose = `${site.gone ? "were" : "are"} registered with ${site.name}`;
  return {
    colour: (tile) => (shares.has(tile) ? shareColour(shares.get(tile)) : OUTSIDE),
    lines: (tile) => [`${shares.get(tile) ?? 0} % of the patients ${whose}`],
    legend: tileLegend(shareColour, `Patients who ${whose}, in %`, false, []),
  };
}

/** @param {object} indicator @param {(?number)[]} now @param {?(?number)[]} before @returns {Layer} */
function figureLayer({ label, unit, moreIsBetter }, now, before) {
  const change = (value, tile) =>
    value === null || before[tile] === null ? null : value - before[tile];
  const values = before ? now.map(change) : now;
  const scale = tileColours(values, !!before, moreIsBetter);
  const title = before ? `${label}: change in ${changeUnit(unit)}` : `${label}, in ${unit}`;
  const note = before ? "Red is worse, and blue is better." : "Darker is worse.";
  return {
    colour: (tile) => (values[tile] === null ? NO_CASES : scale(values[tile])),
    lines: (tile) => [
      `${label}: ${now[tile] === null ? "no cases" : `${figure(now[tile])} ${unit}`}`,
      ...(before && values[tile] !== null
        ? [`Change: ${signed(values[tile])} ${changeUnit(unit)}`]
        : []),
    ],
    legend: tileLegend(scale, title.replace(" in per ", " per "), !!before, [note]),
  };
}

/**
 * Those that there are data for, with the most telling first.
 * @param {object} region @param {object} [result] of what is shown @param {object} [site] the picked one
 * @returns {{name: string, label: string, isFigure?: boolean, make: () => Layer}[]}
 */
function layersOf(region, result, site) {
  const today = resultOf()?.map;
  const isOption = result?.map && result.map !== today;
  const figures = (result?.map ? bench.answer.layers : [])
    .filter(({ name }) => !/_(median|p90)_/.test(name) && result.map.values[name].some(Boolean))
    .map((layer) => {
      const before = () => (isOption && find("#as-change").checked ? today.values[layer.name] : null);
      return {
        ...layer,
        isFigure: true,
        make: () => figureLayer(layer, result.map.values[layer.name], before()),
      };
    });
  return [
    site?.catchment && {
      name: "picked",
      label: `Catchment of ${site.name}`,
      make: () => catchmentLayer(site),
    },
    isOption && {
      name: "winners",
      label: "Who gains and who loses",
      make: () => winnersLayer(result.map.winners),
    },
    region.fifths.some(Boolean) && {
      name: "deprivation",
      label: "Deprivation",
      make: () => deprivationLayer(region),
    },
    { name: "people", label: "People", make: () => peopleLayer(region) },
    ...figures,
  ].filter(Boolean);
}
