// The map, on a canvas so that tens of thousands of squares stay quick.

class RegionMap {
  /** @param {object} map as written by src/report/map.rs */
  constructor(map) {
    this.map = map;
    for (const scenario of map.scenarios) {
      scenario.physicians = scenario.practices.map(readPractice);
      scenario.byId = new Map(scenario.physicians.map((one) => [one.id, one]));
    }
    this.focus = new MapFocus(this);
    this.year = new MapYear(this);
    this.canvas = find("#map canvas");
    this.tiles = d3.range(map.east.length);
    this.index = d3.quadtree(
      this.tiles,
      (at) => map.east[at],
      (at) => map.north[at],
    );
    this.transform = d3.zoomIdentity;
    // The wheel and a single finger are left to scroll the page.
    this.zoom = d3
      .zoom()
      .scaleExtent([1, 256])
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
    const surface = d3
      .select(this.canvas)
      .call(this.zoom)
      .on("pointermove", (event) => this.explain(d3.pointer(event)))
      .on("click", (event) => {
        const marker = this.markerAt(d3.pointer(event));
        if (marker && this.hasLists) this.focus.pick(marker.physician.id, false);
        this.explain(d3.pointer(event));
      })
      .on("mouseleave", () => (find("#map .tip").hidden = true));
    document
      .querySelectorAll("#map .zoom button")
      .forEach((button, out) =>
        button.addEventListener("click", () => this.zoom.scaleBy(surface, out ? 0.5 : 2)),
      );
  }

  /** Takes up the reader's choices and the width of the page. */
  update() {
    const { layers, scenarios, pooledMetres } = this.map;
    find("#map-change-choice").hidden = shown() === 0;
    this.layer = layers.find(({ name }) => name === find("#map-layer").value);
    this.scenario = scenarios[shown()];
    this.isChange = shown() > 0 && find("#map-change").checked;
    this.year.update();
    const valuesOf = ([before, now]) =>
      this.isChange
        ? now.map((value, at) => (value === null || before[at] === null ? null : value - before[at]))
        : now;
    this.values = valuesOf(
      this.year.pair ?? [scenarios[0], this.scenario].map(({ values }) => values[this.layer.name]),
    );
    const scaled = this.year.pair ? this.year.pairs.flatMap(valuesOf) : this.values;
    this.colour = tileColours(scaled, this.isChange, this.layer.moreIsBetter);

    const closed = new Set(this.scenario.closures.map(({ id }) => id));
    const present = this.scenario.physicians.filter(
      ({ id, load }) => load !== null && !closed.has(id),
    );
    const ids = new Set(present.map(({ id }) => id));
    const gone = [...new Map([...this.scenario.byId, ...scenarios[0].byId]).values()].filter(
      ({ id, load }) => closed.has(id) || (load !== null && !ids.has(id)),
    );
    this.hasLists = present.some(({ catchment }) => catchment);
    this.focus.update();
    this.physicians = [...gone.map((one) => ({ ...one, gone: true })), ...present.toReversed()];
    this.labels = this.areaLabels();

    const { unit } = this.layer;
    const label = this.layer.label + (this.year.name && ` in ${this.year.name}`);
    const title = this.isChange
      ? `${label}: change in ${changeUnit(unit)}`
      : `${label}, in ${unit}`;
    const notes = [
      this.values.some((value, at) => value === null && this.scenario.people[at] > 0)
        ? "Grey squares had no cases."
        : "",
      pooledMetres ? `Cells are pooled into squares of ${pooledMetres / 1000} km.` : "",
      this.year.note(),
    ];
    find("#map figcaption").replaceChildren(
      this.focus.legend() ??
        tileLegend(this.colour, title.replace(/(,|change) in per /, "$1 per "), this.isChange, notes),
      physicianLegend(gone.length > 0, this.map.hasPractices),
      ...this.focus.notes(),
      ...overlayLegends(this.map),
    );
    this.fit();
    this.draw();
  }

  /** The largest areas first, each at its people's centre. */
  areaLabels() {
    const { area, areas, east, north } = this.map;
    const { people } = this.scenario;
    if (areas.length < 2) return [];
    const labels = d3
      .groups(this.tiles, (at) => area[at])
      .map(([number, tiles]) => {
        const size = d3.sum(tiles, (at) => people[at]);
        const centre = (axis) => d3.sum(tiles, (at) => people[at] * axis[at]) / size;
        return { name: areas[number], size, east: centre(east), north: centre(north) };
      });
    return d3.sort(
      labels.filter(({ size }) => size > 0),
      ({ size }) => -size,
    );
  }

  fit() {
    const margin = d3.max(this.map.width) / 2 + 100;
    const markers = [...this.physicians, ...overlayPoints(this.map)];
    const [[west, east], [south, north]] = ["east", "north"].map((axis) => {
      const [low, high] = d3.extent(this.map[axis].concat(markers.map((one) => one[axis])));
      return [low - margin, high + margin];
    });
    this.width = widthOf(this.canvas.parentNode);
    this.height = Math.round(
      Math.max(300, Math.min(680, (this.width * (north - south)) / (east - west) + 30)),
    );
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
  }

  /** @param {{east: number, north: number}[]} places which are all to be in view */
  zoomTo(places) {
    const [[west, east], [south, north]] = ["east", "north"].map((axis) =>
      d3.extent(places, (place) => place[axis]),
    );
    const fitting = (pixels, metres) => (0.8 * pixels) / Math.max(metres, 4000);
    const scale = Math.min(fitting(this.width, east - west), fitting(this.height, north - south));
    const times = Math.max(1, Math.min(256, scale / this.pixelsPerMetre));
    const [x, y] = this.transform.invert(this.toScreen((west + east) / 2, (south + north) / 2));
    const centred = d3.zoomIdentity.translate(this.width / 2, this.height / 2);
    d3.select(this.canvas).call(this.zoom.transform, centred.scale(times).translate(-x, -y));
  }

  /** @param {number} east @param {number} north @returns {number[]} in pixels */
  toScreen(east, north) {
    return this.transform.apply([
      this.width / 2 + (east - this.centre[0]) * this.pixelsPerMetre,
      this.height / 2 - (north - this.centre[1]) * this.pixelsPerMetre,
    ]);
  }

  /** @param {number[]} point @returns {boolean} */
  isVisible([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  draw() {
    const pen = this.canvas.getContext("2d");
    const scale = this.pixelsPerMetre * this.transform.k;
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, this.width, this.height);
    // Cells without a width grow as the reader zooms in.
    const unzoomed = 100 / Math.sqrt(this.tiles.length);
    const least = Math.min(14, Math.max(1.5, unzoomed * Math.max(1, this.transform.k / 2)));
    for (const at of this.tiles) {
      if (this.scenario.people[at] === 0) continue;
      const [x, y] = this.toScreen(this.map.east[at], this.map.north[at]);
      const side = Math.max(least, this.map.width[at] * scale + 0.5);
      if (x < -side || y < -side || x > this.width + side || y > this.height + side) continue;
      pen.fillStyle =
        this.focus.colour(at) ??
        (this.values[at] === null ? NO_CASES : this.colour(this.values[at]));
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
    drawBackdrop(pen, this);
    this.focus.drawLines(pen);
    this.drawPhysicians(pen);
    this.focus.drawRing(pen);
    this.drawLabels(pen, drawSites(pen, this));

    const metres = d3.tickStep(0, this.width / scale, 7);
    const bar = find("#map .scale");
    bar.style.width = `${(100 * metres * scale) / this.width}%`;
    bar.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    find("#map .tip").hidden = true;
  }

  /** @param {CanvasRenderingContext2D} pen */
  drawPhysicians(pen) {
    const visible = this.physicians.flatMap((physician) => {
      const [x, y] = this.toScreen(physician.east, physician.north);
      return this.isVisible([x, y]) ? { physician, x, y, home: [x, y] } : [];
    });
    // Hundreds of markers would hide the cells.
    const crowded = visible.length > this.width / 8;
    const few = (gone) =>
      visible.filter(({ physician }) => !!physician.gone === gone).slice(-this.width / 20);
    const named = new Set(this.focus.named().map(({ id }) => id));
    const wanted = visible.filter(({ physician }) => named.has(physician.id));
    this.markers = crowded ? [...new Set([...few(true), ...few(false), ...wanted])] : visible;
    find("#map-crowded").hidden = this.markers.length === visible.length;
    const radius = (crowded ? 4.5 : 6) * (this.width < 500 ? 0.7 : 1);
    // Physicians who share a village are nudged apart until each can be seen.
    d3.forceSimulation(this.markers)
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
      .tick(60);
    for (const { physician, x, y } of this.markers) {
      pen.beginPath();
      if (physician.gone) {
        for (const arm of [-0.8 * radius, 0.8 * radius]) {
          pen.moveTo(x - arm, y - 0.8 * radius);
          pen.lineTo(x + arm, y + 0.8 * radius);
        }
      } else {
        pen.arc(x, y, radius, 0, 2 * Math.PI);
      }
      const line = physician.gone ? radius / 2.4 : radius / 4;
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: line + radius / 2.4 }).stroke();
      if (!physician.gone) Object.assign(pen, { fillStyle: loadColour(physician.load) }).fill();
      Object.assign(pen, { strokeStyle: INK, lineWidth: line }).stroke();
    }
    this.markerRadius = radius;
  }

  /**
   * As many as fit without covering each other or a physician.
   * @param {CanvasRenderingContext2D} pen @param {object[]} sites labels that go before the areas'
   */
  drawLabels(pen, sites) {
    Object.assign(pen, {
      font: `600 ${this.width < 500 ? 11 : 13}px ${getComputedStyle(this.canvas).fontFamily}`,
      textAlign: "center",
      textBaseline: "middle",
      lineJoin: "round",
      lineWidth: 4,
      strokeStyle: "#fff",
      fillStyle: INK,
    });
    const taken = this.markers.map(({ x, y }) => [x, y, this.markerRadius]);
    taken.push(...sites.map(({ east, north }) => [...this.toScreen(east, north), 8]));
    let room = Math.floor(this.width / 70);
    for (const { name, east, north } of [...this.focus.named(), ...sites, ...this.labels]) {
      const [x, middle] = this.toScreen(east, north);
      if (room === 0 || !this.isVisible([x, middle])) continue;
      const half = pen.measureText(name).width / 2;
      const left = Math.max(half + 2, Math.min(this.width - half - 2, x));
      const isFree = (y) =>
        taken.every(([a, b, reach]) => Math.abs(a - left) > half + reach || Math.abs(b - y) > 15);
      const y = [0, -16, 16, -32, 32].map((shift) => middle + shift).find(isFree);
      if (y === undefined) continue;
      taken.push([left, y, half + 6]);
      room -= 1;
      pen.strokeText(name, left, y);
      pen.fillText(name, left, y);
    }
  }

  /** @param {number[]} point @returns {?object} */
  markerAt([x, y]) {
    const away = (marker) => Math.hypot(marker.x - x, marker.y - y);
    const nearest = d3.least(this.markers, away);
    return nearest && away(nearest) < this.markerRadius + 3 ? nearest : null;
  }

  /** Shows the values of what is at a point of the canvas. @param {number[]} point */
  explain([x, y]) {
    const marker = this.markerAt([x, y]);
    const lines = marker ? physicianLines(marker.physician) : this.tileLines([x, y]);
    const tip = find("#map .tip");
    tip.hidden = lines.length === 0;
    tip.replaceChildren(...lines.map((line) => element("div", {}, line)));
    tip.style.left = `${Math.max(0, Math.min(x + 14, this.width - tip.offsetWidth))}px`;
    tip.style.top = `${y + tip.offsetHeight + 20 > this.height ? y - tip.offsetHeight - 12 : y + 16}px`;
  }

  /** @param {number[]} point @returns {string[]} */
  tileLines(point) {
    const [x, y] = this.transform.invert(point);
    const east = this.centre[0] + (x - this.width / 2) / this.pixelsPerMetre;
    const north = this.centre[1] - (y - this.height / 2) / this.pixelsPerMetre;
    const at = this.index.find(east, north);
    const away = Math.max(Math.abs(this.map.east[at] - east), Math.abs(this.map.north[at] - north));
    const people = this.scenario.people[at];
    if (
      people === 0 ||
      (away - this.map.width[at] / 2) * this.pixelsPerMetre * this.transform.k > 10
    )
      return [];
    const { name, label, unit } = this.layer;
    const value = (this.year.values ?? this.scenario.values)[name][at];
    const count = this.year.values?.population[at] ?? people;
    const [one, several] = this.year.values ? ["patient", "patients"] : ["person", "people"];
    return [
      `${this.map.areas[this.map.area[at]]}: ${d3.format(",")(count)} ${count === 1 ? one : several}`,
      `${label}: ${value === null ? "no cases" : `${figure(value)} ${unit}`}`,
      ...(this.isChange && this.values[at] !== null
        ? [`Change: ${signed(this.values[at])} ${changeUnit(unit)}`]
        : []),
      ...this.focus.tileLines(at),
    ];
  }
}
