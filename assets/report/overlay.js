// What the report's map shows of a siting question, and its credits.
/* global INK, element, shown */
/* exported drawSites, overlayLegends */

const SITE_COLOUR = "#009e73";

/**
 * A ring around each site of the option that is shown, and a diamond at every other candidate.
 * @param {CanvasRenderingContext2D} pen @param {object} view the RegionMap
 * @returns {object[]} the rings' names, as labels for the map
 */
function drawSites(pen, view) {
  const labels = [];
  for (const { id, east, north, ranks, scenarios } of view.map.sites ?? []) {
    const [x, y] = view.toScreen(east, north);
    const isChosen = scenarios.includes(shown());
    pen.beginPath();
    if (isChosen) {
      pen.arc(x, y, 13, 0, 2 * Math.PI);
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: 7 }).stroke();
      Object.assign(pen, { strokeStyle: SITE_COLOUR, lineWidth: 4 }).stroke();
    } else {
      const size = ranks.length > 0 ? 8 : 5;
      pen.moveTo(x - size, y);
      pen.lineTo(x, y - size);
      pen.lineTo(x + size, y);
      pen.lineTo(x, y + size);
      pen.closePath();
      Object.assign(pen, { fillStyle: ranks.length > 0 ? SITE_COLOUR : "#fff" }).fill();
      Object.assign(pen, { strokeStyle: INK, lineWidth: 1 }).stroke();
    }
    if (ranks.length > 0) labels[isChosen ? "unshift" : "push"]({ name: id, east, north });
  }
  return labels;
}

/** @param {object} map @returns {HTMLElement[]} */
function overlayLegends({ sites, basemap }) {
  const mark = (sign, colour, label) =>
    element("span", {}, element("b", { style: `color:${colour}` }, sign), ` ${label}`);
  const marks = [
    mark("◯", SITE_COLOUR, "this option"),
    mark("◆", SITE_COLOUR, "another finalist"),
    mark("◇", INK, "other candidates"),
  ];
  return [
    sites &&
      element(
        "div",
        { className: "legend" },
        element("h4", {}, "Sites"),
        element("div", { className: "markers" }, ...marks),
      ),
    basemap.credit && element("small", { id: "map-credit" }, basemap.credit),
  ].filter(Boolean);
}
