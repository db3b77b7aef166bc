// Practices on the maps of the report and the workbench, and their catchments.
/* global INK, VERMILION, d3, figure, loadColour */
/* exported OUTSIDE, catchmentOf, drawMarkers, drawTakers, placeMarkers, practiceLines, readPractice,
   shareColour, takersInWords */

const OUTSIDE = "#e2e6ea";
const shareColour = d3.scaleThreshold([5, 10, 25, 50, 75], d3.schemeGnBu[7].slice(1));

/** @param {Array} row as written by src/present/report/markers.rs @returns {object} */
function readPractice([id, name, east, north, ...rest]) {
  const [load, overtime, rejected, served, list, unmet, continuity, catchment, coveredPct] = d3
    .range(9)
    .map((at) => rest[at] ?? null);
  const figures = { load, overtime, rejected, served, list, unmet, continuity };
  return { id, name: name || id, east, north, ...figures, catchment, coveredPct };
}

/** @param {?object} practice @returns {Map<number, number>} its share of each tile's patients, in % */
function catchmentOf(practice) {
  const [shares, steps] = [new Map(), practice?.catchment ?? []];
  for (let at = 0, tile = 0; at < steps.length; at += 2) shares.set((tile += steps[at]), steps[at + 1]);
  return shares;
}

/**
 * Sets the markers of a map. Those at one address stand in a ring around it.
 * @param {object} view a MapSurface @param {object[]} practices @param {number} radius
 * @param {boolean} keepsApart whether neighbours are nudged until each can be seen, which takes time
 */
function placeMarkers(view, practices, radius, keepsApart) {
  const addresses = d3.group(practices, ({ east, north }) => `${east} ${north}`).values();
  view.markers = [...addresses].flatMap((together) => {
    const [x, y] = view.toScreen(together[0].east, together[0].north);
    const ring = together.length > 1 ? (radius + 1.5) / Math.sin(Math.PI / together.length) : 0;
    return together.map((practice, at) => {
      const angle = (2 * Math.PI * at) / together.length;
      const home = [x + ring * Math.cos(angle), y + ring * Math.sin(angle)];
      return { practice, radius, home, x: home[0], y: home[1] };
    });
  });
  if (!keepsApart) return;
  d3.forceSimulation(view.markers)
    .stop()
    .force(
      "x",
      d3.forceX(({ home }) => home[0]),
    )
    .force(
      "y",
      d3.forceY(({ home }) => home[1]),
    )
    .force("apart", d3.forceCollide(radius + 1.2))
    .tick(30);
}

/**
 * A cross for a practice that is gone, a square for a hub, and else a disc in the shade of its load.
 * @param {CanvasRenderingContext2D} pen @param {object[]} markers @param {?string} picked an id
 */
function drawMarkers(pen, markers, picked) {
  for (const { practice, x, y, radius } of markers) {
    pen.beginPath();
    if (practice.gone) {
      for (const arm of [-0.8 * radius, 0.8 * radius]) {
        pen.moveTo(x - arm, y - 0.8 * radius);
        pen.lineTo(x + arm, y + 0.8 * radius);
      }
    } else if (practice.isHub) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    const line = practice.gone ? radius / 2.4 : radius / 4;
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: line + radius / 2.4 }).stroke();
    if (!practice.gone) Object.assign(pen, { fillStyle: loadColour(practice.load ?? 0) }).fill();
    Object.assign(pen, { strokeStyle: INK, lineWidth: line }).stroke();
  }
  const marker = markers.find(({ practice }) => practice.id === picked);
  if (marker) drawRing(pen, [marker.x, marker.y], marker.radius + 5);
}

/** @param {CanvasRenderingContext2D} pen @param {number[]} point @param {number} radius */
function drawRing(pen, point, radius) {
  pen.beginPath();
  pen.arc(...point, radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 5 }).stroke();
  Object.assign(pen, { strokeStyle: VERMILION, lineWidth: 2.5 }).stroke();
}

/**
 * A line to each practice that takes patients, as wide as its share.
 * @param {CanvasRenderingContext2D} pen @param {object} view a MapSurface
 * @param {object} closed @param {{practice: object, share: number}[]} takers
 */
function drawTakers(pen, view, closed, takers) {
  for (const { practice, share } of takers) {
    pen.beginPath();
    pen.moveTo(...view.toScreen(closed.east, closed.north));
    pen.lineTo(...view.toScreen(practice.east, practice.north));
    Object.assign(pen, { strokeStyle: `${INK}b0`, lineWidth: 1 + share / 10 }).stroke();
  }
}

/** @param {{practice: object, share: number}[]} takers @returns {string} */
function takersInWords(takers) {
  const each = takers.map(
    ({ practice, share }) => `${practice.name} (${share < 1 ? "under 1" : Math.round(share)}\u00a0%)`,
  );
  return each.length > 0 ? `Its patients go to ${each.join(", ")}.` : "";
}

/** For the map's tip. @param {object} practice @returns {string[]} */
function practiceLines(practice) {
  if (practice.gone) return [practice.name, "No longer there"];
  const lines = [
    ["List size", practice.list, ""],
    ["Utilization", practice.load, " %"],
    ["Unmet need", practice.unmet, " %"],
    ["Continuity", practice.continuity, " %"],
    ["Daily overtime", practice.overtime, " min"],
    ["Rejected walk-ins", practice.rejected, " a year"],
    ["Patients served", practice.served, ""],
  ];
  const known = lines.filter(([, value]) => Number.isFinite(value));
  return [practice.name, ...known.map(([label, value, unit]) => `${label}: ${figure(value)}${unit}`)];
}
