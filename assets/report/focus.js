// Practices on the map, and the one that the reader has picked: its catchment, and after a
// closure those that take its patients.
/* global d3, element, find, figure, searchable, shown, swatch, VERMILION */
/* exported MapFocus, physicianLines, readPractice */

const MOST_SUGGESTIONS = 12;
const OUTSIDE = "#e9ecef";
const shareColour = d3.scaleThreshold([5, 10, 25, 50, 75], d3.schemeGnBu[7].slice(1));

class MapFocus {
  /** @param {object} view the RegionMap */
  constructor(view) {
    this.view = view;
    this.field = find("#map-find");
    /** The id of the picked practice. */
    this.id = null;
    this.field.addEventListener("input", () => this.suggest());
    this.field.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") find("#map-found button")?.click();
    });
    find("#map-layer").addEventListener("change", () => {
      this.id = null;
      this.field.value = "";
    });
    find("main").addEventListener("click", ({ target }) => {
      const cell = target.closest(".practices tbody th");
      if (!cell) return;
      this.pick((cell.querySelector("small") ?? cell).textContent, true);
      this.field.scrollIntoView({ block: "center" });
    });
  }

  /** That of the scenario shown, or else that of the reference. @param {string} id @returns {?object} */
  practice(id) {
    const { scenarios } = this.view.map;
    const [now, before] = [scenarios[shown()], scenarios[0]].map(({ byId }) => byId.get(id));
    return now ?? before ?? null;
  }

  suggest() {
    const wanted = searchable(this.field.value);
    if (wanted === "") {
      find("#map-found").replaceChildren();
      this.pick(null, false);
      return;
    }
    const { scenarios, areas } = this.view.map;
    const practices = new Map([...scenarios[0].byId, ...scenarios[shown()].byId]);
    const choices = [
      ...areas.map((name, number) => ({ text: name, choose: () => this.showArea(number) })),
      ...[...practices.values()].map(({ id, name }) => ({
        text: name === id ? id : `${name} (${id})`,
        choose: () => this.pick(id, true),
      })),
    ];
    const matches = choices.filter(({ text }) => searchable(text).includes(wanted));
    const buttons = d3
      .sort(matches, ({ text }) => text.length)
      .slice(0, MOST_SUGGESTIONS)
      .map(({ text, choose }) => element("button", { onclick: choose }, text));
    const more = matches.length - buttons.length;
    const note = more > 0 ? `and ${d3.format(",")(more)} more` : "";
    find("#map-found").replaceChildren(...buttons, matches.length > 0 ? note : "Nothing found.");
  }

  /** @param {number} number a position in the map's areas */
  showArea(number) {
    const { area, areas } = this.view.map;
    this.pick(null, false);
    this.field.value = areas[number];
    this.view.zoomTo(this.spots(this.view.tiles.filter((at) => area[at] === number)));
  }

  /** @param {?string} id @param {boolean} zoom whether the map goes there */
  pick(id, zoom) {
    this.id = id;
    find("#map-found").replaceChildren();
    this.field.value = this.practice(id)?.name ?? "";
    this.view.update();
    if (!zoom || !this.picked) return;
    const main = [...this.shares].filter(([, share]) => share >= 5).map(([at]) => at);
    const takers = this.takers.filter(({ share }) => share >= 5).map(({ practice }) => practice);
    this.view.zoomTo([this.picked, ...takers, ...this.spots(main)]);
  }

  /** @param {number[]} tiles @returns {{east: number, north: number}[]} */
  spots(tiles) {
    const { east, north } = this.view.map;
    return tiles.map((at) => ({ east: east[at], north: north[at] }));
  }

  /** Takes up the scenario that is shown. */
  update() {
    const { scenarios } = this.view.map;
    this.picked = this.practice(this.id);
    const closure = scenarios[shown()].closures.find(({ id }) => id === this.id);
    this.takers = (closure?.takers ?? [])
      .map(([id, share]) => ({ practice: this.practice(id), share }))
      .filter(({ practice }) => practice);
    this.isClosed = closure !== undefined;
    // A closed practice has no patients left, but may have them in the reference.
    const listed = this.isClosed ? scenarios[0].byId.get(this.id) : this.picked;
    this.coveredPct = listed?.coveredPct;
    this.shares = new Map();
    const steps = listed?.catchment ?? [];
    for (let at = 0, tile = 0; at < steps.length; at += 2) {
      this.shares.set((tile += steps[at]), steps[at + 1]);
    }
  }

  /** @param {number} tile @returns {?string} null unless a catchment is shown */
  colour(tile) {
    if (this.shares.size === 0) return null;
    return this.shares.has(tile) ? shareColour(this.shares.get(tile)) : OUTSIDE;
  }

  /** @param {number} tile @returns {string[]} */
  tileLines(tile) {
    if (!this.shares.has(tile)) return [];
    const verb = this.isClosed ? "were" : "are";
    return [`${this.shares.get(tile)} % of the patients ${verb} with ${this.picked.name}`];
  }

  /** What takes the place of the indicator's legend, if anything. @returns {?HTMLElement} */
  legend() {
    if (this.shares.size === 0) return null;
    const steps = shareColour
      .range()
      .map((colour, at) =>
        swatch(colour, at === 0 ? "" : element("span", {}, String(shareColour.domain()[at - 1]))),
      );
    const cut = this.coveredPct < 99.5 ? `These squares hold ${this.coveredPct} % of its list.` : "";
    const verb = this.isClosed ? "were" : "are";
    return element(
      "div",
      { className: "legend" },
      element("h4", {}, `Patients who ${verb} registered with ${this.picked.name}, in %`),
      element("div", { className: "steps" }, ...steps),
      element("small", {}, cut),
    );
  }

  /** Who takes the patients of a closed practice, and a way back. @returns {HTMLElement[]} */
  notes() {
    if (!this.picked) return [];
    const takers = this.takers.map(
      ({ practice, share }) => `${practice.name} (${Math.round(share)}\u00a0%)`,
    );
    const text = takers.length > 0 ? `Its patients go to ${takers.join(", ")}.` : "";
    const back = element("button", { onclick: () => this.pick(null, false) }, "Clear the choice");
    return [element("div", { className: "legend picked" }, element("p", {}, text), back)];
  }

  /** A line to each taker, as wide as its share. @param {CanvasRenderingContext2D} pen */
  drawLines(pen) {
    if (!this.picked) return;
    const home = this.view.toScreen(this.picked.east, this.picked.north);
    for (const { practice, share } of this.takers) {
      pen.beginPath();
      pen.moveTo(...home);
      pen.lineTo(...this.view.toScreen(practice.east, practice.north));
      Object.assign(pen, { strokeStyle: VERMILION, lineWidth: 1 + share / 10 }).stroke();
    }
  }

  /** Around the marker, which may have been nudged aside. @param {CanvasRenderingContext2D} pen */
  drawRing(pen) {
    const marker = this.view.markers.find(({ physician }) => physician.id === this.id);
    if (!marker) return;
    pen.beginPath();
    pen.arc(marker.x, marker.y, this.view.markerRadius + 5, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 4 }).stroke();
    Object.assign(pen, { strokeStyle: VERMILION, lineWidth: 2.5 }).stroke();
  }

  /** The practices that must be drawn and named however crowded the map is. @returns {object[]} */
  named() {
    return this.picked ? [this.picked, ...this.takers.map(({ practice }) => practice)] : [];
  }
}

/** @param {Array} row as written by src/output/report/markers.rs @returns {object} */
function readPractice([id, name, east, north, ...rest]) {
  const [load, overtime, rejected, served, list, unmet, continuity, catchment, coveredPct] =
    d3.range(9).map((at) => rest[at] ?? null);
  const figures = { load, overtime, rejected, served, list, unmet, continuity };
  return { id, name: name || id, east, north, ...figures, catchment, coveredPct };
}

/** @param {object} practice @returns {string[]} */
function physicianLines(practice) {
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
  const known = lines.filter(([, value]) => value !== null);
  return [practice.name, ...known.map(([label, value, unit]) => `${label}: ${figure(value)}${unit}`)];
}
