// The workbench's map: a layer of colours, the sites, and the place that a form points at.
/* global INK, MapSurface, Path2D, button, d3, drawBackground, drawMarkers, drawRing, drawTakers,
   element, loadColour, physicianLegend, placeMarkers, placeOf, practiceLines, redraw, spotOf */
/* exported BenchMap */

class BenchMap extends MapSurface {
  /** @param {HTMLElement} figure which it fills @param {object} region */
  constructor(figure, region) {
    const zoom = [
      ["+", "Zoom in"],
      ["−", "Zoom out"],
    ].map(([sign, ariaLabel]) => button(sign, null, { ariaLabel }));
    const frame = element(
      "div",
      { className: "frame" },
      element("canvas", {}),
      element("div", { className: "zoom" }, ...zoom),
      element("div", { className: "scale" }),
      element("div", { className: "tip", hidden: true }),
    );
    const caption = element("figcaption", {});
    figure.replaceChildren(frame, caption);
    super(frame, region.map);
    Object.assign(this, { region, caption, areaNames: this.land.names(region.people) });
    /** @type {(site: ?object, place: {lat: number, lon: number}) => void} */
    this.onChoose = () => {};
    /** The place in the form that is open. */
    this.pin = null;
  }

  /**
   * @param {{layer: Layer, sites: object[], estates?: object[], picked?: ?string}} content
   * @param {number} height
   */
  show({ layer, sites, estates = [], picked = null }, height) {
    Object.assign(this, { layer, sites, estates, picked });
    const credits = [this.region.tiles?.[1], this.map.basemap.credit].filter(Boolean).join(" ");
    const isShaded = sites.some(({ load }) => load >= loadColour.domain()[0]);
    const legend =
      isShaded &&
      physicianLegend(
        sites.some(({ gone }) => gone),
        true,
      );
    if (legend) legend.querySelector("small").remove();
    redraw(this.caption, layer.legend, legend, credits && element("small", {}, credits));
    this.fit([...sites, ...estates], height);
  }

  /** @param {number} tile @returns {string} */
  colourOf(tile) {
    return this.layer.colour(tile);
  }

  /** @param {CanvasRenderingContext2D} pen */
  paint(pen) {
    if (this.region.tiles) drawBackground(pen, this, this.region.tiles[0]);
    pen.globalAlpha = this.region.tiles ? 0.6 : 1;
    this.land.draw(pen, this);
    pen.globalAlpha = 1;
    const visible = this.sites.filter(({ east, north }) => this.isVisible(this.toScreen(east, north)));
    const isCrowded = visible.length > this.width / 12;
    placeMarkers(this, visible, isCrowded ? (visible.length > 200 ? 2.5 : 4) : 7, !isCrowded);
    visible.forEach((site) => drawTakers(pen, this, site, site.takers ?? []));
    for (const { east, north } of this.estates) {
      const house = new Path2D(`M${this.toScreen(east, north)}m-7,7v-8l7,-7l7,7v8z`);
      Object.assign(pen, { fillStyle: "#f0e442" }).fill(house);
      Object.assign(pen, { strokeStyle: INK, lineWidth: 1.5 }).stroke(house);
    }
    drawMarkers(pen, this.markers, this.picked);
    if (this.pin) {
      const { east, north } = spotOf(this.map, this.pin);
      [2, 11].forEach((radius) => drawRing(pen, this.toScreen(east, north), radius));
    }
    const named = d3.sort(
      visible.filter(({ id }) => !isCrowded || id === this.picked),
      ({ id }) => id !== this.picked,
    );
    this.drawLabels(pen, [...named, ...this.estates, ...this.areaNames], this.estates);
  }

  /** @param {number[]} point */
  choose(point) {
    this.onChoose(this.markerAt(point)?.practice ?? null, placeOf(this.map, this.toMetres(point)));
  }

  /** @param {number[]} point @returns {string[]} */
  linesAt(point) {
    const [marker, tile] = [this.markerAt(point), this.tileAt(point)];
    if (marker) return practiceLines(marker.practice);
    if (tile === null) return [];
    const area = this.map.areas[this.map.area[tile]];
    return [`${area}: ${d3.format(",")(this.region.people[tile])} people`, ...this.layer.lines(tile)];
  }
}
