// The charts of the chosen scenario, each beside the reference if it is another.

/** @returns {{scenario: object, colour: string}[]} with the chosen one last */
function series() {
  const chosen = { scenario: data.scenarios[shown()], colour: BLUE };
  return shown() === 0 ? [chosen] : [{ scenario: data.scenarios[0], colour: GREY }, chosen];
}

function drawKeys() {
  for (const key of document.querySelectorAll(".key")) {
    key.replaceChildren(
      ...series().map(({ scenario, colour }) => element("span", {}, swatch(colour), scenario.name)),
    );
  }
}

function drawDifferences() {
  find("#differences-section").hidden = shown() === 0;
  if (shown() === 0) return;
  const rows = data.indicators.flatMap(({ name, label, unit, better }) => {
    const [absolute, relative] = data.differences[shown() - 1][name];
    const [amount] = absolute;
    if (amount === null) return [];
    const short = changeUnit(unit).replace(/ ?(and|per|a) year$/, "");
    const text =
      name === "cost_per_year" && short.length === 1
        ? signed(amount).replace(/\d/, (digit) => short + digit)
        : `${signed(amount)} ${short}`;
    // Any change from zero runs off the scale.
    const change = relative[0] === null ? [amount && amount * Infinity, null, null] : relative;
    return { label, change, better, clear: isClear(absolute), text: amount ? text : "no change" };
  });
  // A figure that was close to zero can grow by thousands of percent, and would flatten the rest.
  const sizes = rows.map(({ change }) => Math.abs(change[0])).filter(Number.isFinite);
  const usual = d3.quantile(sizes, 0.7) ?? 0;
  const sure = d3.max(rows, ({ change, clear }) => (clear ? Math.abs(change[0]) : 0)) ?? 0;
  const limit = d3.nice(0, Math.max(20, 1.5 * usual, Math.min(100, 1.1 * sure)), 4)[1];
  changeBars(find("#differences"), rows, "Change in %", limit);
}

function drawDistributions() {
  const charts = data.scenarios[shown()].distributions.map(({ label, unit, percentiles }, at) => {
    if (percentiles.length === 0) return { title: label, note: "No cases.", options: null };
    const lines = series().map(({ scenario, colour }) => ({
      colour,
      points: scenario.distributions[at].percentiles.map((value, below) => [value, below + 1]),
    }));
    const title = ([value, share]) => `${share} % within ${figure(value)} ${unit}`;
    const marks = lines.map(({ points, colour }) =>
      Plot.line(points, { stroke: colour, strokeWidth: 2.5 }),
    );
    const { points } = lines.at(-1);
    return {
      title: label,
      note: `Median ${figure(percentiles[49])} ${unit}; nine in ten within ${figure(percentiles[89])} ${unit}`,
      options: {
        height: 210,
        marginTop: 14,
        marginLeft: 44,
        marginBottom: 38,
        x: { label: unit, labelArrow: false, zero: true, nice: true, ticks: 6 },
        y: {
          label: null,
          domain: [0, 100],
          grid: true,
          ticks: [0, 25, 50, 75, 100],
          tickFormat: (y) => `${y} %`,
        },
        marks: [
          Plot.ruleY([0]),
          marks,
          Plot.dot([points[49], points[89]], { fill: BLUE, r: 4 }),
          Plot.tip(points, Plot.pointer({ x: ([x]) => x, y: ([, y]) => y, title })),
        ],
      },
    };
  });
  panels(find("#distributions"), charts);
}

function drawWeek() {
  const days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
  const bars = series().flatMap(({ scenario, colour }) =>
    scenario.week.flatMap((load, half) => (load === null ? [] : { half, load, colour })),
  );
  const into = find("#week");
  const place = { fx: "half", x: "colour", y: "load" };
  const room = (widthOf(into) - 64) / new Set(bars.map(({ half }) => half)).size;
  const dayLetters = room < 36 ? 2 : 3;
  plot(into, {
    height: 250,
    style: { fontSize: room < 24 ? "9px" : "12px", fontFamily: "inherit", overflow: "visible" },
    marginTop: 28,
    marginLeft: 44,
    marginBottom: 40,
    fx: {
      label: null,
      axis: "bottom",
      padding: 0.2,
      tickFormat: (half) => `${days[half >> 1].slice(0, dayLetters)}\n${half % 2 ? "pm" : "am"}`,
    },
    x: { axis: null, domain: series().map(({ colour }) => colour), padding: 0.04 },
    y: {
      label: null,
      domain: [0, Math.max(100, d3.max(bars, (bar) => bar.load) ?? 0)],
      ticks: 5,
      tickFormat: (y) => `${y} %`,
    },
    color: { type: "identity" },
    marks: [
      Plot.barY(bars, { ...place, fill: "colour" }),
      Plot.text(room < 40 ? bars.filter(({ colour }) => colour === BLUE) : bars, {
        ...place,
        text: (bar) => bar.load.toFixed(0),
        ...(room / series().length < 30 ? { rotate: -90, textAnchor: "start", dy: -3 } : { dy: -8 }),
      }),
    ],
  });
}

function drawCourse() {
  const { name, unit } = chosenIndicator("#course-indicator");
  const into = find("#course");
  const lines = series().map(({ scenario, colour }) => ({
    colour,
    years: scenario.course[name].map((estimate, at) => ({
      year: 1 + at * scenario.yearStep,
      estimate,
    })),
  }));
  const { years } = lines.at(-1);
  into.closest("section").hidden = years.length < 2;
  if (years.length < 2) return;
  const part =
    (at) =>
    ({ estimate }) =>
      estimate[at];
  const warmup = data.scenarios[shown()].warmupYears;
  const settled = data.settlesAfter?.find(([other]) => other === name)?.[1] ?? null;
  const title = ({ year, estimate }) => `Year ${year}: ${withInterval(estimate)}`;
  plot(into, {
    height: 290,
    marginTop: 28,
    marginLeft: 56,
    marginBottom: 38,
    x: {
      label: "Year",
      labelArrow: false,
      tickFormat: (year) => (Number.isInteger(year) ? String(year) : ""),
    },
    y: { label: unit, labelArrow: false, grid: true, nice: true, ticks: 6 },
    marks: [
      warmup > 0 && Plot.rect([0], { x1: 0.5, x2: warmup + 0.5, fill: "#f0f2f5" }),
      lines.map(({ years, colour }) => [
        Plot.areaY(years, { x: "year", y1: part(1), y2: part(2), fill: colour, fillOpacity: 0.2 }),
        Plot.line(years, { x: "year", y: part(0), stroke: colour, strokeWidth: 2 }),
      ]),
      settled !== null && [
        Plot.ruleX([settled + 0.5], { stroke: VERMILION, strokeDasharray: "4 3" }),
        Plot.text([settled + 0.5], {
          x: (x) => x,
          text: () => "settled from here",
          frameAnchor: "top",
          textAnchor: "start",
          dx: 5,
          dy: 4,
        }),
      ],
      Plot.tip(years, Plot.pointerX({ x: "year", y: part(0), title })),
    ],
  });
}
