// Practices on the map, and the one that the reader has picked: its catchment, and after a
// closure those that take its patients.
/* global OUTSIDE, Option, catchmentOf, d3, element, find, searchable, shareColour, shown,
   takersInWords, tileLegend */
/* exported MapFocus */

const MOST_SUGGESTIONS = 12;

class MapFocus {
  /** @param {object} view the RegionMap */
  constructor(view) {
    this.view = view;
    this.field = find("#map-find");
    /** The id of the picked practice. */
    this.id = null;
    this.choice = new Option("", "");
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
      this.view.canvas.focus();
    });
    // A search makes new rows, so names become buttons whenever the keys reach their table.
    find("main").addEventListener("focusin", ({ target }) => {
      for (const name of target.closest(".practices")?.querySelectorAll("tbody th span") ?? []) {
        Object.assign(name, { tabIndex: 0, role: "button" }).onkeydown = (event) => {
          if (event.key !== "Enter" && event.key !== " ") return;
          event.preventDefault();
          name.click();
        };
      }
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
    this.shares = catchmentOf(listed);

    // A catchment takes the place of the indicator, and the controls say so.
    const isShown = this.shares.size > 0;
    this.choice.remove();
    this.choice.text = `Catchment of ${this.picked?.name}`;
    if (isShown) find("#map-layer").prepend(this.choice);
    find("#map-layer").value = isShown ? "" : this.view.layer.name;
    find("#map-change-choice").hidden ||= isShown;
    find("#map-year").parentNode.hidden ||= isShown;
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
    const cut = this.coveredPct < 99.5 ? `These places hold ${this.coveredPct} % of its list.` : "";
    const title = `Patients who ${this.isClosed ? "were" : "are"} registered with ${this.picked.name}, in %`;
    return tileLegend(shareColour, title, false, [cut]);
  }

  /** Who takes the patients of a closed practice, and a way back. @returns {HTMLElement[]} */
  notes() {
    if (!this.picked) return [];
    const text = takersInWords(this.takers);
    const back = element("button", { onclick: () => this.pick(null, false) }, "Clear the choice");
    return [element("div", { className: "legend picked" }, element("p", {}, text), back)];
  }

  /** The practices that must be drawn and named however crowded the map is. @returns {object[]} */
  named() {
    return this.picked ? [this.picked, ...this.takers.map(({ practice }) => practice)] : [];
  }
}
