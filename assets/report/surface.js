// What the maps of the report and the workbench share: the canvas with its zoom, keys, labels, scale
// and tip. A subclass has `colourOf(tile)`, `paint(pen)`, `linesAt(point)` and `choose(point)`.
/* global INK, Land, Path2D, d3, devicePixelRatio, element, getComputedStyle, widthOf */
/* exported MapSurface */

const MOST_ZOOM = 256;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MAP_KEYS = "Arrows move, + and − zoom, N goes to the next practice, and Enter chooses.";

class MapSurface {
  /** @param {HTMLElement} frame holds the canvas, `.zoom`, `.scale` and `.tip` @param {object} map */
  constructor(frame, map) {
    this.map = map;
    this.land = new Land(map);
    this.tiles = this.land.tiles;
    this.extent = this.land.corners();
    [this.canvas, this.bar, this.tip] = ["canvas", ".scale", ".tip"].map((part) =>
      frame.querySelector(part),
    );
    this.transform = d3.zoomIdentity;
    /** What `drawMarkers` last drew. */
    this.markers = [];
    /** The point of the canvas that the keys are at, while they are used. */
    this.cursor = null;
    // The wheel and a single finger are left to scroll the page.
    this.zoom = d3
      .zoom()
      .scaleExtent([1, MOST_ZOOM])
      .extent(() => [
        [0, 0],
        [this.width, this.height],
      ])
      .clickDistance(4)
      .filter((event) =>
        event.type === "wheel"
          ? event.ctrlKey
          : event.touches
            ? event.touches.length > 1
            : !event.button,
      )
      .on("zoom", ({ transform }) => {
        this.transform = transform;
        this.draw();
      });
    this.surface = d3
      .select(this.canvas)
      .call(this.zoom)
      .on("pointermove", (event) => this.explain(d3.pointer(event)))
      .on("click", (event) => {
        this.cursor = null;
        this.choose(d3.pointer(event));
        this.explain(d3.pointer(event));
      })
      .on("mouseleave", () => (this.tip.hidden = true))
      .on("keydown", (event) => this.press(event))
      .on("blur", () => {
        this.cursor = null;
        this.draw();
      });
    Object.assign(this.canvas, { tabIndex: 0, role: "application", ariaLabel: `Map. ${MAP_KEYS}` });
    this.canvas.style.outlineOffset = "-3px";
    this.tip.role = "status";
    frame
      .querySelectorAll(".zoom button")
      .forEach(
        (button, out) => (button.onclick = () => this.zoom.scaleBy(this.surface, out ? 0.5 : 2)),
      );
  }

  /** In pixels for a metre. @returns {number} */
  get scale() {
    return this.pixelsPerMetre * this.transform.k;
  }

  /**
   * Takes up the size of the page. A map that is zoomed in goes on showing the same place.
   * @param {{east: number, north: number}[]} places which need room too
   * @param {number} [height] if it is not to follow the region's shape
   */
  fit(places, height) {
    const middle = this.transform.k > 1 && this.toMetres([this.width / 2, this.height / 2]);
    const metresAcross = this.width / this.scale;
    const [[west, east], [south, north]] = ["east", "north"].map((axis) =>
      d3.extent([...this.extent, ...places], (place) => place[axis]),
    );
    this.width = widthOf(this.canvas.parentNode);
    const natural = (this.width * (north - south)) / (east - west) + 30;
    this.height = Math.round(height ?? Math.max(300, Math.min(680, natural)));
    this.pixelsPerMetre = Math.min(
      (this.width - 24) / (east - west),
      (this.height - 40) / (north - south),
    );
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.zoom.translateExtent([
      [0, 0],
      [this.width, this.height],
    ]);
    // At least twice as fine as the screen, for print.
    const fineness = Math.max(2, devicePixelRatio);
    Object.assign(this.canvas, { width: this.width * fineness, height: this.height * fineness });
    this.canvas.getContext("2d").scale(fineness, fineness);
    if (middle) this.lookAt(middle, this.width / metresAcross);
    else this.draw();
  }

  /** @param {number[]} middle in metres @param {number} scale */
  lookAt(middle, scale) {
    const times = Math.max(1, Math.min(MOST_ZOOM, scale / this.pixelsPerMetre));
    const [x, y] = this.transform.invert(this.toScreen(...middle));
    const centred = d3.zoomIdentity.translate(this.width / 2, this.height / 2).scale(times);
    this.surface.call(this.zoom.transform, times > 1 ? centred.translate(-x, -y) : d3.zoomIdentity);
  }

  /** @param {{east: number, north: number}[]} places which are all to be in view */
  zoomTo(places) {
    const [[west, east], [south, north]] = ["east", "north"].map((axis) =>
      d3.extent(places, (place) => place[axis]),
    );
    const fitting = (pixels, metres) => (0.8 * pixels) / Math.max(metres, 4000);
    const scale = Math.min(fitting(this.width, east - west), fitting(this.height, north - south));
    this.lookAt([(west + east) / 2, (south + north) / 2], scale);
  }

  /** @param {number} east @param {number} north @returns {number[]} in pixels */
  toScreen(east, north) {
    return this.transform.apply([
      this.width / 2 + (east - this.centre[0]) * this.pixelsPerMetre,
      this.height / 2 - (north - this.centre[1]) * this.pixelsPerMetre,
    ]);
  }

  /** @param {number[]} point @returns {number[]} east and north */
  toMetres(point) {
    const [x, y] = this.transform.invert(point);
    return [
      this.centre[0] + (x - this.width / 2) / this.pixelsPerMetre,
      this.centre[1] - (y - this.height / 2) / this.pixelsPerMetre,
    ];
  }

  /** @param {number[]} point @returns {boolean} */
  isVisible([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  /** @param {number[]} point @returns {?number} */
  tileAt(point) {
    return this.land.tileAt(...this.toMetres(point), 10 / this.scale);
  }

  /** @param {number[]} point @returns {?object} */
  markerAt([x, y]) {
    const away = (marker) => Math.hypot(marker.x - x, marker.y - y);
    const nearest = d3.least(this.markers, away);
    return nearest && away(nearest) < nearest.radius + 4 ? nearest : null;
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { key, shiftKey } = event;
    const factor = { "+": 2, "=": 2, "-": 0.5 }[key];
    const isKnown = ARROWS[key] || factor || ["n", "N", "Enter"].includes(key);
    if (!isKnown || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    this.cursor ??= [this.width / 2, this.height / 2];
    if (ARROWS[key]) this.step(ARROWS[key].map((way) => way * (shiftKey ? 4 : 20)));
    else if (factor) this.zoom.scaleBy(this.surface, factor, this.cursor);
    else if (key === "Enter") this.choose(this.cursor);
    else if (this.markers.length > 0) {
      const next = this.markers.indexOf(this.markerAt(this.cursor)) + (shiftKey ? -1 : 1);
      const { x, y } = this.markers.at(next % this.markers.length);
      this.cursor = [x, y];
    }
    this.draw();
  }

  /** Moves the cursor, and at an edge the map. @param {number[]} by in pixels */
  step(by) {
    const wanted = this.cursor.map((at, axis) => at + by[axis]);
    this.cursor = [this.width, this.height].map((size, axis) =>
      Math.max(10, Math.min(size - 10, wanted[axis])),
    );
    const rest = this.cursor.map((at, axis) => (at - wanted[axis]) / this.transform.k);
    this.zoom.translateBy(this.surface, ...rest);
  }

  draw() {
    const pen = this.canvas.getContext("2d");
    Object.assign(pen, { fillStyle: "#f4f6f8" }).fillRect(0, 0, this.width, this.height);
    this.paint(pen);
    const metres = d3.tickStep(0, this.width / this.scale, 7);
    this.bar.style.width = `${(100 * metres * this.scale) / this.width}%`;
    this.bar.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    this.tip.hidden = true;
    if (!this.cursor) return;
    const [x, y] = this.cursor;
    const cross = new Path2D(`M${x - 16},${y}h10m12,0h10M${x},${y - 16}v10m0,12v10`);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 5 }).stroke(cross);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke(cross);
    this.explain(this.cursor);
  }

  /**
   * As many as fit without covering each other or a marker.
   * @param {CanvasRenderingContext2D} pen
   * @param {{name: string, east: number, north: number, isArea?: boolean}[]} labels the most wanted first
   * @param {{east: number, north: number}[]} others further places that are to stay clear
   */
  drawLabels(pen, labels, others = []) {
    const [size, family] = [this.width < 500 ? 11 : 12.5, getComputedStyle(this.canvas).fontFamily];
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(pen, { lineWidth: 4, strokeStyle: "#fff" });
    // Hundreds of markers would leave no room for a name.
    const taken =
      this.markers.length > 80 ? [] : this.markers.map(({ x, y, radius }) => [x, y, radius]);
    taken.push(...others.map(({ east, north }) => [...this.toScreen(east, north), 8]));
    let room = Math.floor(this.width / 28);
    for (const { name, east, north, isArea } of labels) {
      const [x, middle] = this.toScreen(east, north);
      if (room === 0 || !this.isVisible([x, middle])) continue;
      pen.font = `${isArea ? "italic 400" : "600"} ${size + (isArea ? 1 : 0)}px ${family}`;
      pen.fillStyle = isArea ? "#39444f" : INK;
      const half = pen.measureText(name).width / 2;
      const left = Math.max(half + 2, Math.min(this.width - half - 2, x));
      const isFree = (y) =>
        taken.every(([a, b, reach]) => Math.abs(a - left) > half + reach || Math.abs(b - y) > 15);
      const shifts = isArea ? [0, -16, 16, -34, 34] : [20, -20];
      const y = shifts.map((shift) => middle + shift).find(isFree);
      if (y === undefined) continue;
      taken.push([left, y, half + 6]);
      room -= 1;
      pen.strokeText(name, left, y);
      pen.fillText(name, left, y);
    }
  }

  /** Shows the values of what is at a point of the canvas. @param {number[]} point */
  explain([x, y]) {
    const { tip } = this;
    const lines = this.linesAt([x, y]).map((line) => element("div", {}, line));
    if (this.cursor) lines.push(element("div", { style: "opacity:0.8" }, MAP_KEYS));
    tip.hidden = lines.length === 0;
    tip.replaceChildren(...lines);
    tip.style.left = `${Math.max(0, Math.min(x + 14, this.width - tip.offsetWidth))}px`;
    tip.style.top = `${y + tip.offsetHeight + 20 > this.height ? y - tip.offsetHeight - 12 : y + 16}px`;
  }
}
