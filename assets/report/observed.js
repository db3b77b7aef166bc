// What was observed beside what was simulated: practices, lead times and distances.
/* global BLUE, GREY, Plot, d3, data, document, element, figure, find, panels, swatch */

/**
 * @param {{title: string, note: string, points: [string, number, number][]}} chart
 * @returns {object} a panel with a dot for each practice, on the diagonal where both agree
 */
function observedScatter({ title, note, points }) {
  const top = d3.max(points, ([, observed, simulated]) => Math.max(observed, simulated));
  const axis = { domain: [0, top], nice: true, ticks: 5, labelArrow: false, tickFormat: "~s" };
  const place = { x: (point) => point[1], y: (point) => point[2] };
  const tip = ([id, observed, simulated]) =>
    `${id}\nObserved ${figure(observed)}\nSimulated, rescaled ${figure(simulated)}`;
  const options = {
    height: 300,
    marginTop: 28,
    marginLeft: 44,
    marginBottom: 38,
    grid: true,
    x: { ...axis, label: "Observed" },
    y: { ...axis, label: "Simulated, rescaled" },
    marks: [
      Plot.line([0, top], { x: (end) => end, y: (end) => end, stroke: GREY }),
      Plot.dot(points, { ...place, r: 3, fill: BLUE, fillOpacity: 0.55 }),
      Plot.tip(points, Plot.pointer({ ...place, title: tip })),
    ],
  };
  return { title, note, options };
}

/**
 * @param {{title: string, note: string, bands: [string, number, ?number][]}} chart
 * @returns {object} a panel with two bars for each band of days
 */
function observedBands({ title, note, bands }) {
  const bars = bands.flatMap(([band, observed, simulated]) => [
    { band, share: observed, colour: GREY },
    { band, share: simulated ?? 0, colour: BLUE },
  ]);
  const place = { fx: "band", x: "colour", y: "share" };
  const options = {
    height: 260,
    marginLeft: 36,
    marginRight: 0,
    marginBottom: 42,
    style: { fontSize: "11px", fontFamily: "inherit", overflow: "visible" },
    fx: { label: "days", axis: "bottom", domain: bands.map(([band]) => band), padding: 0.15 },
    x: { axis: null, domain: [GREY, BLUE], padding: 0.04 },
    y: { label: null, ticks: 5, nice: true, tickFormat: (y) => `${y} %` },
    color: { type: "identity" },
    marks: [
      Plot.barY(bars, { ...place, fill: "colour" }),
      Plot.text(bars, { ...place, dy: -8, fontSize: 11, text: (bar) => bar.share.toFixed(0) }),
    ],
  };
  return { title, note, options };
}

/**
 * @param {{title: string, note: string, percentiles: [number[], number[]]}} chart
 * @returns {object} a panel with the share of patients within each distance
 */
function observedDistances({ title, note, percentiles }) {
  const line = (values, stroke) =>
    Plot.line(values, { x: (km) => km, y: (_, below) => below + 1, stroke, strokeWidth: 2.5 });
  const options = {
    height: 260,
    marginLeft: 44,
    marginBottom: 42,
    x: { label: "km", labelArrow: false, zero: true, nice: true, ticks: 6 },
    y: { label: null, domain: [0, 100], grid: true, ticks: 5, tickFormat: (y) => `${y} %` },
    marks: [Plot.ruleY([0]), line(percentiles[0], GREY), line(percentiles[1], BLUE)],
  };
  return { title, note, options };
}

/* exported drawObserved */
function drawObserved() {
  const kinds = { scatter: observedScatter, bands: observedBands, distances: observedDistances };
  // Observations are of the real region, so this choice is apart from the scenario shown.
  const chosen = Number(find("#observed-scenario")?.value ?? 0);
  for (const part of document.querySelectorAll("[data-observed]")) {
    part.hidden = Number(part.dataset.observed) !== chosen;
  }
  const charts = data.observed[chosen].map((chart) => kinds[chart.kind](chart));
  panels(find("#observed-charts"), charts);
  const key = [
    element("span", {}, swatch(GREY), "Observed"),
    element("span", {}, swatch(BLUE), "Simulated"),
  ];
  find("#observed-key").replaceChildren(...(charts.length > 0 ? key : []));
}
