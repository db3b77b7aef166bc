// The map's tiles as areas that join: their own outlines, or else the ground nearest to each.
/* global INK, Path2D, d3 */
/* exported Land */

const DISC_CORNERS = 20;

/**
 * The part of a ring that is nearer to the origin than to `other`. A corner is its two coordinates,
 * and the neighbour beyond the edge that begins there.
 * @param {number[][]} ring @param {number[]} other a corner @returns {number[][]}
 */
function nearerPart(ring, [east, north, neighbour]) {
  const beyond = ([x, y]) => x * east + y * north - (east * east + north * north) / 2;
  return ring.flatMap((from, at) => {
    const to = ring[(at + 1) % ring.length];
    const [a, b] = [beyond(from), beyond(to)];
    const kept = a <= 0 ? [from] : [];
    if (a <= 0 === b <= 0) return kept;
    const crossing = [0, 1].map((axis) => from[axis] + (a / (a - b)) * (to[axis] - from[axis]));
    return [...kept, [...crossing, a <= 0 ? neighbour : from[2]]];
  });
}

/** @param {number} radius @param {number} tile which is beyond its own edges @returns {number[][]} */
const discOf = (radius, tile) =>
  d3.range(DISC_CORNERS).map((corner) => {
    const angle = (2 * Math.PI * corner) / DISC_CORNERS;
    return [radius * Math.cos(angle), radius * Math.sin(angle), tile];
  });

/** @param {number[]} line metres east and north in turns @returns {number[][]} */
const cornersOf = (line) => d3.range(0, line.length, 2).map((at) => [line[at], line[at + 1]]);

/** @param {number[][][]} lines @returns {Path2D} */
function pathThrough(lines) {
  const path = new Path2D();
  for (const line of lines) line.forEach(([x, y], at) => path[at ? "lineTo" : "moveTo"](x, y));
  return path;
}

class Land {
  /** @param {object} map as written by src/present/report/map.rs */
  constructor(map) {
    const { east, north, width, area, outlines = {} } = map;
    this.map = map;
    this.tiles = d3.range(east.length);
    this.mesh = d3.Delaunay.from(
      this.tiles,
      (at) => east[at],
      (at) => north[at],
    );
    const around = this.tiles.map((at) =>
      [...this.mesh.neighbors(at)]
        .filter((other) => other >= 0)
        .map((other) => [east[other] - east[at], north[other] - north[at], other]),
    );
    const gaps = around.map((others) => d3.sort(others.map(([x, y]) => Math.hypot(x, y))));
    const usualGap = d3.median(gaps, (sorted) => sorted[0]) ?? 0;
    const borders = [];
    this.rings = this.tiles.map((at) => {
      if (outlines[at]) return outlines[at].map(cornersOf);
      // A gap in a grid is empty land, but a point stands for all the ground around it.
      const most = width[at] >= 0.7 * usualGap ? 1.5 * width[at] : 20 * usualGap;
      const within = (reach) => around[at].reduce(nearerPart, discOf(reach, at));
      // It fills the ground among its neighbours, but at the region's edge reaches only so far.
      const inner =
        around[at].length < 3
          ? []
          : within(most).filter((corner) => d3.polygonContains(around[at], corner));
      const near = 0.75 * (gaps[at].slice(0, 3).at(-1) ?? 0);
      const far = 1.02 * (d3.max(inner, ([x, y]) => Math.hypot(x, y)) ?? 0);
      const reach = Math.max(0.72 * width[at], Math.min(most, 4 * near, Math.max(near, far)), 20);
      const ring = within(reach).map(([x, y, other]) => [x + east[at], y + north[at], other]);
      ring.forEach((from, corner) => {
        if (area[from[2]] !== area[at]) borders.push([from, ring[(corner + 1) % ring.length]]);
      });
      return [ring];
    });
    this.reach = this.rings.map(
      (rings, at) => d3.max(rings.flat(), ([x, y]) => Math.hypot(x - east[at], y - north[at])) ?? 0,
    );
    this.paths = this.rings.map(pathThrough);
    this.borders = pathThrough([...borders, ...Object.values(outlines).flat().map(cornersOf)]);
    [this.roads, this.boundary] = [map.basemap.roads, map.basemap.boundary].map((lines) =>
      pathThrough(lines.map(cornersOf)),
    );
  }

  /** The corners of all that the map must have room for. @returns {{east: number, north: number}[]} */
  corners() {
    const all = [...this.rings.flat(2), ...this.map.basemap.boundary.flatMap(cornersOf)];
    const [across, up] = [0, 1].map((axis) => d3.extent(all, (corner) => corner[axis]));
    return [0, 1].map((end) => ({ east: across[end], north: up[end] }));
  }

  /** @param {number} east @param {number} north @param {number} slack in metres @returns {?number} */
  tileAt(east, north, slack) {
    const away = (at) => Math.hypot(this.map.east[at] - east, this.map.north[at] - north);
    const holds = (at) =>
      away(at) <= this.reach[at] &&
      this.rings[at].filter((ring) => d3.polygonContains(ring, [east, north])).length % 2 === 1;
    const nearest = this.mesh.find(east, north);
    return this.tiles.find(holds) ?? (away(nearest) <= slack ? nearest : null);
  }

  /** @param {CanvasRenderingContext2D} pen @param {object} view a MapSurface */
  draw(pen, view) {
    const { scale } = view;
    const [[west, top], [east, bottom]] = [
      [0, 0],
      [view.width, view.height],
    ].map((corner) => view.toMetres(corner));
    pen.save();
    pen.transform(scale, 0, 0, -scale, ...view.toScreen(0, 0));
    for (const at of this.tiles) {
      const [x, y, reach] = [this.map.east[at], this.map.north[at], this.reach[at]];
      if (x + reach < west || x - reach > east || y + reach < bottom || y - reach > top) continue;
      const colour = view.colourOf(at);
      if (!colour) continue;
      pen.fillStyle = colour;
      if (reach * scale > 1.5) pen.fill(this.paths[at], "evenodd");
      else pen.fillRect(x - 1 / scale, y - 1 / scale, 2 / scale, 2 / scale);
    }
    for (const [path, strokeStyle, pixels, dashes] of [
      [this.borders, "#1c253066", 0.8, []],
      [this.roads, "#56616d99", 1, []],
      [this.boundary, INK, 1.2, [5, 3]],
    ]) {
      pen.setLineDash(dashes.map((dash) => dash / scale));
      Object.assign(pen, { strokeStyle, lineWidth: pixels / scale }).stroke(path);
    }
    pen.restore();
  }

  /**
   * The largest areas first, each at its people's centre.
   * @param {number[]} people by tile @returns {{name: string, east: number, north: number}[]}
   */
  names(people) {
    const { area, areas, east, north } = this.map;
    if (areas.length < 2) return [];
    const names = d3
      .groups(this.tiles, (at) => area[at])
      .map(([number, tiles]) => {
        const size = d3.sum(tiles, (at) => people[at]);
        const centre = (axis) => d3.sum(tiles, (at) => people[at] * axis[at]) / size;
        return { name: areas[number], size, east: centre(east), north: centre(north), isArea: true };
      });
    return d3.sort(
      names.filter(({ size }) => size > 0),
      ({ size }) => -size,
    );
  }
}
