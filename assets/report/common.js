// What the map and the charts share. The report's scripts are joined into one.

/** @typedef {[?number, ?number, ?number]} Triple A mean and the ends of its interval. */

/** Written by src/report/charts.rs and src/report/map.rs. */
const data = JSON.parse(document.getElementById("data").textContent);

// Blue and vermilion are from Okabe and Ito's palette for colour-blind readers.
const INK = "#1c2530";
const BLUE = "#0072b2";
const VERMILION = "#d55e00";
const GREY = "#97a1ab";

/** @param {string} selector @returns {HTMLElement} */
const find = (selector) => document.querySelector(selector);

/** The position of the scenario that the reader has chosen. @returns {number} */
const shown = () => Number(find("#scenario")?.value ?? 0);

/**
 * Strings among the children stay text.
 * @param {string} tag @param {object} properties @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {string} colour @param {...(Node|string)} children @returns {HTMLElement} */
const swatch = (colour, ...children) =>
  element("i", { style: `background:${colour}` }, ...children);

/** @param {?number} value @returns {string} */
function figure(value) {
  if (value === null) return "–";
  const size = Math.abs(value);
  return d3.format(size >= 100 ? ",.0f" : size >= 10 ? ".1f" : ".2f")(value);
}

/** @param {number} value @returns {string} */
const signed = (value) => (value > 0 && /[1-9]/.test(figure(value)) ? "+" : "") + figure(value);

/** The unit of a difference. @param {string} unit @returns {string} */
const changeUnit = (unit) => (unit === "%" ? "points" : unit);

/** @param {Triple} estimate @param {(value: number) => string} show @returns {string} */
const withInterval = ([mean, low, high], show = figure) =>
  show(mean) + (low === null ? "" : ` (${show(low)} to ${show(high)})`);

/** @param {HTMLSelectElement} select @param {{name: string, label: string}[]} choices @param {string} first */
function offer(select, choices, first) {
  select.append(
    ...choices.map(({ name, label }) => new Option(label, name, false, name === first)),
  );
}

/** @param {string} selector of a select @returns {{name: string, label: string, unit: string}} */
const chosenIndicator = (selector) =>
  data.indicators.find(({ name }) => name === find(selector).value);

/** A window can be too narrow to draw in. @param {HTMLElement} part @returns {number} */
const widthOf = (part) => Math.max(260, part.clientWidth);

/** Draws a chart that is as wide as `into`. @param {HTMLElement} into @param {object} options */
function plot(into, options) {
  const style = { fontSize: "12px", fontFamily: "inherit", overflow: "visible" };
  const marks = options.marks.filter(Boolean);
  const chart = Plot.plot({ width: widthOf(into), style, ...options, marks });
  const whole = into.closest("figure") ?? into;
  // As an image, its marks' names are not read out one by one.
  Object.assign(chart, { role: "img", ariaLabel: `Chart: ${titleOf(whole)}` });
  chart.querySelectorAll("g[aria-label]").forEach((mark) => (mark.ariaHidden = "true"));
  into.replaceChildren(chart, saveButtons(whole));
}

/**
 * Lays out small charts side by side.
 * @param {HTMLElement} into @param {{title: string, note?: string, options: ?object}[]} charts
 */
function panels(into, charts) {
  const frames = charts.map(() => element("div", {}));
  into.replaceChildren(
    ...charts.map(({ title, note = "" }, at) =>
      element("figure", {}, element("h4", {}, title), element("small", {}, note), frames[at]),
    ),
  );
  charts.forEach(({ options }, at) => options && plot(frames[at], options));
}

/** Whether a change is not known to be within chance. @param {Triple} change @returns {boolean} */
const isClear = ([, low, high]) => low === null || low > 0 || high < 0;

/**
 * Bars to both sides of zero, each with its interval. On a phone the labels go above them.
 * A row's `better` is 1 if more is better, -1 if less is, and else 0 or missing. Its bar is
 * pale unless `clear`, which by default follows from its interval.
 * @param {HTMLElement} into
 * @param {{label: string, text: string, change: Triple, better?: number, clear?: boolean}[]} rows
 * @param {string} axis @param {number} limit where bars are cut off
 */
function changeBars(into, rows, axis, limit = Infinity) {
  const cut = (value) => (value === null ? null : Math.max(-limit, Math.min(limit, value)));
  const bars = rows.map(({ label, text, better = 0, clear, change: [mean, low, high] }, y) => ({
    y,
    verdict: Math.sign(better * mean),
    label,
    text,
    mean: cut(mean),
    low: cut(low),
    high: cut(high),
    runsOff: Math.abs(mean) > limit,
    clear: clear ?? isClear([mean, low, high]),
  }));
  const longest = (key) =>
    (key === "text" ? 7.4 : 6.6) * (d3.max(bars, (bar) => bar[key].length) ?? 0) + 22;
  const stacked = longest("label") + longest("text") > 0.62 * into.clientWidth;
  const crowded = stacked && longest("label") + longest("text") > into.clientWidth + 10;
  const ends = d3.extent([0, ...bars.flatMap((bar) => [bar.mean, bar.low, bar.high])]);
  const colour = ({ verdict }) => (verdict > 0 ? BLUE : verdict < 0 ? VERMILION : GREY);
  const pitch = crowded ? 56 : stacked ? 42 : 27;
  const inset = (pitch - 14) / 2;
  const chart = (bars) => ({
    height: pitch * bars.length + 84,
    marginTop: 40,
    marginBottom: 44,
    marginLeft: stacked ? 8 : longest("label"),
    marginRight: stacked ? 8 : longest("text"),
    x: {
      label: axis,
      labelAnchor: "center",
      labelArrow: false,
      grid: !stacked,
      nice: limit === Infinity,
      ticks: 6,
      domain: ends[0] === ends[1] ? [-1, 1] : ends,
    },
    y: { type: "band", axis: null, padding: 0 },
    marks: [
      ["better", "worse", "neither"].map((word, at) => {
        const place = { frameAnchor: "top-left", dx: 70 * at, dy: -36 };
        const fill = [BLUE, VERMILION, GREY][at];
        return [Plot.text(["■"], { ...place, fill }), Plot.text([word], { ...place, dx: place.dx + 14 })];
      }),
      Plot.barX(bars, {
        x1: 0,
        x2: "mean",
        y: "y",
        fill: colour,
        insetTop: inset,
        insetBottom: inset,
        fillOpacity: (bar) => (bar.clear ? 0.85 : 0.3),
      }),
      stacked
        ? Plot.tickX(bars, { x: 0, y: "y", insetTop: inset - 2, insetBottom: inset - 2 })
        : Plot.ruleX([0]),
      Plot.ruleY(bars, { x1: "low", x2: "high", y: "y", strokeWidth: 2 }),
      Plot.text(
        bars.filter((bar) => bar.runsOff),
        {
          x: "mean",
          y: "y",
          fill: colour,
          fontSize: 20,
          text: (bar) => (bar.mean < 0 ? "◀" : "▶"),
        },
      ),
      Plot.text(bars, {
        y: "y",
        text: "label",
        frameAnchor: "left",
        ...(stacked ? { dy: crowded ? -31 : -17 } : { textAnchor: "end", dx: -14 }),
        ...(stacked && { lineWidth: widthOf(into) / 14, textOverflow: "ellipsis-start" }),
      }),
      Plot.text(bars, {
        y: "y",
        text: "text",
        frameAnchor: "right",
        fontWeight: 600,
        ...(stacked ? { dy: -17 } : { textAnchor: "start", dx: 16 }),
      }),
    ],
  });
  // On paper it comes in parts on one scale, so that no page ends in the middle of it.
  const most = document.body.matches(".printing") ? Math.floor(360 / pitch) : Infinity;
  const parts = d3.groups(bars, ({ y }) => Math.floor(y / most)).map(([, part]) => part);
  const frames = parts.map(() => element("div", {}));
  into.replaceChildren(...frames);
  parts.forEach((part, at) => plot(frames[at], chart(part)));
}
