// The sensitivity ranking, and the indicator against each setting.

/** The settings that get a chart of their own. */
const MOST_PANELS = 12;

function drawSweep() {
  const { name, label, unit, better } = chosenIndicator("#sweep-indicator");
  const effects = data.sweep.ranking[name].filter(({ change }) => change[0] !== null);
  const rows = effects.map(({ key, from, to, change }) => ({
    change,
    better,
    label: `${key}: ${from} → ${to}`,
    text: signed(change[0]),
  }));
  changeBars(find("#ranking"), rows, `Change in ${unit === "%" ? "percentage points" : unit}`);

  const estimates = data.sweep.estimates[name];
  const domain = d3.extent(estimates.flat());
  const charts = effects.slice(0, MOST_PANELS).map(({ key }) => ({
    title: key,
    note: `${label}, ${unit}`,
    options: response(data.sweep.keys.indexOf(key), estimates, domain),
  }));
  panels(find("#response"), charts);
}

/** @param {number} key @param {Triple[]} estimates @param {number[]} domain @returns {object} */
function response(key, estimates, domain) {
  const { keys, method, values } = data.sweep;
  const othersUnchanged = (point) =>
    point.every((value, at) => at === key || value === values[0][at]);
  const chosen = d3
    .range(values.length)
    .filter((at) => method !== "one_at_a_time" || othersUnchanged(values[at]));
  const numeric = chosen.every((at) => Number.isFinite(Number(values[at][key])));
  const points = chosen.map((at) => {
    const [mean, low, high] = estimates[at];
    const settings = keys.flatMap((name, of) =>
      of === key || values[at][of] !== values[0][of] || method !== "one_at_a_time"
        ? `${name} = ${values[at][of]}`
        : [],
    );
    return {
      mean,
      low,
      high,
      x: numeric ? Number(values[at][key]) : values[at][key],
      // In a grid, points that agree in all other settings are joined.
      rest: JSON.stringify(values[at].filter((_, of) => of !== key)),
      title: [withInterval(estimates[at]), ...settings.slice(0, 6)].join("\n"),
    };
  });
  const joined = numeric && (method === "grid" || method === "one_at_a_time");
  return {
    height: 210,
    marginTop: 14,
    marginLeft: 52,
    x: { label: null, inset: 12, ...(numeric ? { ticks: 5 } : { type: "point" }) },
    y: { label: null, domain, nice: true, grid: true, ticks: 5 },
    marks: [
      joined && Plot.line(points, { x: "x", y: "mean", z: "rest", sort: "x", stroke: GREY }),
      Plot.ruleX(points, { x: "x", y1: "low", y2: "high" }),
      Plot.dot(points, {
        x: "x",
        y: "mean",
        fill: BLUE,
        r: points.length > 200 ? 2 : 4,
        title: "title",
        tip: true,
      }),
    ],
  };
}
