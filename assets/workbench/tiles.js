// Places in degrees on the map, and the background from the address that the user may have given.
/* global d3, element */
/* exported drawBackground */

const METRES_PER_DEGREE = (6_371_000 * Math.PI) / 180;
const MOST_PICTURES = 300;

/** As src/present/report/map.rs projects. @param {object} map @param {{lat: number, lon: number}} place @returns {{east: number, north: number}} */
function spotOf({ origin }, { lat, lon }) {
  const degrees = ((lon - origin.lon + 540) % 360) - 180;
  const east = degrees * METRES_PER_DEGREE * Math.cos((origin.lat * Math.PI) / 180);
  return { east, north: (lat - origin.lat) * METRES_PER_DEGREE };
}

/** @param {object} map @param {number[]} spot east and north @returns {{lat: number, lon: number}} */
function placeOf({ origin }, [east, north]) {
  const lon = origin.lon + east / METRES_PER_DEGREE / Math.cos((origin.lat * Math.PI) / 180);
  return { lat: origin.lat + north / METRES_PER_DEGREE, lon: ((lon + 540) % 360) - 180 };
}

/** By their addresses. @type {Map<string, HTMLImageElement>} */
const pictures = new Map();

/** @param {CanvasRenderingContext2D} pen @param {object} view a MapSurface @param {string} template */
function drawBackground(pen, view, template) {
  const equator = 360 * METRES_PER_DEGREE * Math.cos((view.map.origin.lat * Math.PI) / 180);
  const z = Math.max(0, Math.min(18, Math.round(Math.log2((equator * view.scale) / 256))));
  const count = 2 ** z;
  const mercator = d3
    .geoMercator()
    .scale(count / 2 / Math.PI)
    .translate([count / 2, count / 2]);
  const [first, last] = [
    [0, 0],
    [view.width, view.height],
  ].map((corner) => {
    const { lat, lon } = placeOf(view.map, view.toMetres(corner));
    return mercator([lon, Math.max(-85, Math.min(85, lat))]).map(Math.floor);
  });
  const cornerOf = (x, y) => {
    const [lon, lat] = mercator.invert([x, y]);
    const { east, north } = spotOf(view.map, { lat, lon });
    return view.toScreen(east, north);
  };
  if (pictures.size > MOST_PICTURES) pictures.clear();
  for (const [x, y] of d3.cross(d3.range(first[0], last[0] + 1), d3.range(first[1], last[1] + 1))) {
    const src = template.replace("{z}", z).replace("{x}", x).replace("{y}", y);
    if (!pictures.has(src)) pictures.set(src, element("img", { src, onload: () => view.draw() }));
    const [[left, top], [right, bottom]] = [cornerOf(x, y), cornerOf(x + 1, y + 1)];
    if (pictures.get(src).naturalWidth)
      pen.drawImage(pictures.get(src), left, top, right - left, bottom - top);
  }
}
