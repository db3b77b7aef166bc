// The map's colours and their legend. Both ramps are ColorBrewer's, and safe for colour-blind readers.
/* global d3, element, swatch */
/* exported NO_CASES, physicianLegend, tileColours, tileLegend */

const NO_CASES = "#9aa4ae";
/** Physicians by utilization in percent. */
const loadColour = d3.scaleThreshold([70, 80, 90], ["#ffffff", "#bcc3ca", "#67727d", "#000000"]);

/**
 * Steps at round values that leave out the most extreme squares. Darker or redder is worse.
 * @param {(?number)[]} values @param {boolean} isChange @param {boolean} moreIsBetter
 * @returns {Function} a threshold scale
 */
function tileColours(values, isChange, moreIsBetter) {
  const ordered = (colours) => (moreIsBetter ? colours.toReversed() : colours);
  if (isChange) {
    const most = d3.quantile(values, 0.95, (value) => (value === null ? NaN : Math.abs(value))) || 1;
    const step = d3.tickStep(0, most, 4);
    const limits = [-3, -2, -1, 1, 2, 3].map((times) => times * step);
    const colours = d3.schemeRdBu[7].toReversed().with(3, "#e4e0d8");
    return d3.scaleThreshold(limits, ordered(colours));
  }
  const [low, high] = [0.02, 0.98].map((share) => d3.quantile(values, share) ?? 0);
  const inner = d3.ticks(low, high, 6).filter((limit) => limit > low);
  const limits = inner.length > 0 ? inner : [high + (d3.tickStep(0, high, 10) || 1)];
  const colours = d3.quantize((t) => d3.interpolateYlOrBr(0.2 + 0.75 * t), limits.length + 1);
  return d3.scaleThreshold(limits, ordered(colours));
}

/**
 * @param {Function} scale @param {string} title @param {boolean} isChange @param {string[]} notes
 * @returns {HTMLElement}
 */
function tileLegend(scale, title, isChange, notes) {
  const format = d3.format(isChange ? "+,.4~r" : ",.4~r");
  const steps = scale
    .range()
    .map((colour, at) =>
      swatch(colour, at === 0 ? "" : element("span", {}, format(scale.domain()[at - 1]))),
    );
  return element(
    "div",
    { className: "legend" },
    element("h4", {}, title),
    element("div", { className: "steps" }, ...steps),
    element("small", {}, notes.join(" ")),
  );
}

/** @param {boolean} someAreGone @param {boolean} hasPractices @returns {HTMLElement} */
function physicianLegend(someAreGone, hasPractices) {
  const labels = ["under 70 %", "70 to 80", "80 to 90", "90 or more"];
  const markers = labels.map((label, at) => element("span", {}, swatch(loadColour.range()[at]), label));
  if (someAreGone) markers.push(element("span", {}, element("b", {}, "✕"), " no longer there"));
  return element(
    "div",
    { className: "legend" },
    element("h4", {}, `${hasPractices ? "Practices" : "Physicians"} by utilization`),
    element("div", { className: "markers" }, ...markers),
    element("small", { id: "map-crowded" }, "Only the busiest are drawn. Zoom in for the others."),
  );
}
