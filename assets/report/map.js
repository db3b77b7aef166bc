// The report's map, which follows the reader's choice of scenario, indicator and year.
/* global MapFocus, MapSurface, MapYear, NO_CASES, changeUnit, d3, drawMarkers, drawSites, drawTakers,
   figure, find, overlayLegends, physicianLegend, placeMarkers, practiceLines, readPractice, shown,
   signed, tileColours, tileLegend */
/* exported RegionMap */

class RegionMap extends MapSurface {
  /** @param {object} map as written by src/present/report/map.rs */
  constructor(map) {
    super(find("#map .frame"), map);
    for (const scenario of map.scenarios) {
      scenario.physicians = scenario.practices.map(readPractice);
      scenario.byId = new Map(scenario.physicians.map((one) => [one.id, one]));
    }
    this.focus = new MapFocus(this);
    this.year = new MapYear(this);
  }

  /** Takes up the reader's choices and the width of the page. */
  update() {
    const { layers, scenarios, pooledMetres } = this.map;
    find("#map-change-choice").hidden = shown() === 0;
    this.layer = layers.find(({ name }) => name === find("#map-layer").value) ?? this.layer;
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
    const present = this.scenario.physicians.filter(({ id, load }) => load !== null && !closed.has(id));
    const ids = new Set(present.map(({ id }) => id));
    const gone = [...new Map([...this.scenario.byId, ...scenarios[0].byId]).values()].filter(
      ({ id, load }) => closed.has(id) || (load !== null && !ids.has(id)),
    );
    this.hasLists = present.some(({ catchment }) => catchment);
    this.focus.update();
    this.physicians = [...gone.map((one) => ({ ...one, gone: true })), ...present.toReversed()];
    this.labels = this.land.names(this.scenario.people);

    const { unit } = this.layer;
    const label = this.layer.label + (this.year.name && ` in ${this.year.name}`);
    const title = this.isChange ? `${label}: change in ${changeUnit(unit)}` : `${label}, in ${unit}`;
    const notes = [
      this.values.some((value, at) => value === null && this.scenario.people[at] > 0)
        ? "Grey places had no cases."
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
    this.fit([...this.physicians, ...(this.map.sites ?? [])]);
  }

  /** @param {number} at @returns {?string} */
  colourOf(at) {
    if (this.scenario.people[at] === 0) return null;
    return (
      this.focus.colour(at) ?? (this.values[at] === null ? NO_CASES : this.colour(this.values[at]))
    );
  }

  /** @param {CanvasRenderingContext2D} pen */
  paint(pen) {
    const visible = this.physicians.filter(({ east, north }) =>
      this.isVisible(this.toScreen(east, north)),
    );
    // Hundreds of markers would hide the cells.
    const crowded = visible.length > this.width / 8;
    const few = (gone) => visible.filter((one) => !!one.gone === gone).slice(-this.width / 20);
    const named = this.focus.named();
    const wanted = visible.filter((one) => named.some(({ id }) => id === one.id));
    const drawn = crowded ? [...new Set([...few(true), ...few(false), ...wanted])] : visible;
    find("#map-crowded").hidden = drawn.length === visible.length;
    placeMarkers(this, drawn, (crowded ? 4.5 : 6) * (this.width < 500 ? 0.7 : 1), true);

    this.land.draw(pen, this);
    drawTakers(pen, this, this.focus.picked, this.focus.takers);
    drawMarkers(pen, this.markers, this.focus.id);
    const sites = drawSites(pen, this);
    const others =
      visible.length > this.width / 60 ? [] : visible.filter((one) => !wanted.includes(one));
    this.drawLabels(pen, [...named, ...sites, ...others, ...this.labels], sites);
  }

  /** @param {number[]} point */
  choose(point) {
    const marker = this.markerAt(point);
    if (marker && this.hasLists) this.focus.pick(marker.practice.id, false);
  }

  /** @param {number[]} point @returns {string[]} */
  linesAt(point) {
    const [marker, at] = [this.markerAt(point), this.tileAt(point)];
    if (marker) return practiceLines(marker.practice);
    const people = this.scenario.people[at];
    if (!people) return [];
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
