// The practices of what is shown: their table, and the card of the one that is picked.
/* global button, counted, d3, element, figure, find, readPractice, redraw, resultOf, roleName,
   searchable, spotOf, takersInWords */
/* exported drawPractice, drawTable, sitesOf */

/** The key, the heading, and the format of each column. */
const COLUMNS = [
  ["name", "Practice"],
  ["gps", "GPs", ".1f"],
  ["list", "List", ",.0f"],
  ["contacts", "Load", ".0f"],
  ["wait", "Wait", ".1f"],
];
const sorting = { key: "name", isFalling: false };

/**
 * Today's sites or an option's, with what the runs say of them. Those that it closes are `gone`.
 * @param {object} region @param {object} [option] @returns {object[]}
 */
function sitesOf(region, option) {
  const result = resultOf(option);
  const figuresOf = (of) =>
    new Map((of?.map?.practices ?? []).map((row) => [row[0], readPractice(row)]));
  const [now, before] = [figuresOf(result), figuresOf(resultOf())];
  const open = option?.facts?.sites ?? region.sites;
  const gone = region.sites.filter(({ id }) => !open.some((site) => site.id === id));
  const sites = [
    ...gone.map((site) => ({ ...site, gone: true, catchment: before.get(site.id)?.catchment })),
    ...open.map((site) => ({
      ...now.get(site.practice),
      ...site,
      gps: site.team.gp ?? 0,
      ...result?.practices[site.practice],
    })),
  ].map((site) => ({ ...site, ...spotOf(region.map, site) }));
  const named = (id) => sites.find((site) => site.id === id);
  for (const { id, takers } of result?.map?.closures ?? []) {
    const all = takers.map(([taker, share]) => ({ practice: named(taker), share }));
    if (named(id)?.gone) named(id).takers = all.filter(({ practice }) => practice);
  }
  return sites;
}

/** @param {object[]} sites @param {(id: string) => void} pick */
function drawTable(sites, pick) {
  const wanted = searchable(find("#find").value);
  const found = sites.filter(({ id, name }) => searchable(`${name} ${id}`).includes(wanted));
  const sorted = found.toSorted((a, b) => {
    const [one, other] = [a, b].map((site) => site[sorting.key] ?? -1);
    return (
      (sorting.key === "name" ? one.localeCompare(other) : one - other) * (sorting.isFalling ? -1 : 1)
    );
  });
  const heading = ([key, label]) => {
    const sort = () => {
      Object.assign(sorting, {
        key,
        isFalling: sorting.key === key ? !sorting.isFalling : key !== "name",
      });
      drawTable(sites, pick);
    };
    const ariaSort = sorting.key !== key ? null : sorting.isFalling ? "descending" : "ascending";
    return element(
      "th",
      { scope: "col", ariaSort },
      button(label, sort, { id: `sort-${key}`, className: "plain" }),
    );
  };
  const row = (site) => {
    const note = site.gone ? "closed" : site.isHub ? "hub" : site.id !== site.practice ? "branch" : "";
    const name = button(site.name, () => pick(site.id), { id: `site-${site.id}`, className: "plain" });
    // A branch shares the figures of its practice.
    const cell = ([key, , format]) =>
      note !== "branch" && Number.isFinite(site[key]) ? d3.format(format)(site[key]) : "–";
    const cells = COLUMNS.slice(1).map((column) => element("td", {}, cell(column)));
    return element(
      "tr",
      {},
      element("th", { scope: "row" }, name, note && element("small", {}, note)),
      ...cells,
    );
  };
  const head = element("thead", {}, element("tr", {}, ...COLUMNS.map(heading)));
  const table = element("table", {}, head, element("tbody", {}, ...sorted.map(row)));
  redraw(
    find("#practices"),
    table,
    found.length === 0 && element("p", { className: "aside" }, "Nothing found."),
  );
}

/** @param {object|undefined} site @param {object[]} sites @param {() => void} clear */
function drawPractice(site, sites, clear) {
  find("#practice").hidden = !site;
  if (!site) return;
  const shown = (value, unit) => Number.isFinite(value) && `${figure(value)}${unit}`;
  const team = Object.entries(site.team).map(([role, fte]) =>
    counted(Number(fte.toFixed(1)), roleName(role)),
  );
  const facts = site.gone
    ? [["Closed", takersInWords(site.takers ?? []) || "It is no longer there in this option."]]
    : [
        ["Branch of", site.id !== site.practice && sites.find(({ id }) => id === site.practice)?.name],
        ["Team", `${team.join(", ")} (full-time)`],
        ["Open", site.hours],
        ["List", shown(site.list, " patients")],
        ["Load", shown(site.contacts, " contacts per full-time GP and day")],
        ["Utilization", shown(site.load, " % of working hours spent treating")],
        ["Wait", shown(site.wait, " days for an appointment")],
        ["Unmet need", shown(site.unmet, " % of acute illnesses")],
        [
          "Rules",
          [site.total_triage && "Total triage", site.closed_list && "Closed list"]
            .filter(Boolean)
            .join(", "),
        ],
      ];
  const pairs = facts.flatMap(([name, text]) =>
    text ? [element("dt", {}, name), element("dd", {}, text)] : [],
  );
  const title = element("h2", { id: "practice-title", tabIndex: -1 }, site.name);
  redraw(
    find("#practice"),
    element(
      "div",
      { className: "heading" },
      title,
      button("Clear", clear, { id: "clear", className: "plain" }),
    ),
    element("dl", { className: "pairs" }, ...pairs),
  );
}
