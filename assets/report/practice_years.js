// A table by practice and year, with those that pass a threshold first at the top.
/* global FIRST_THRESHOLD, MOST_THRESHOLD_ROWS, crossing, d3, data, element, figure, find */
/* global offer, pathOf, searchable, shown, tableOf, yearName */
/* exported drawPracticeYears, setUpPracticeYears */

/** More would not fit on a page. */
const MOST_YEAR_COLUMNS = 16;

function setUpPracticeYears() {
  const all = data.projection.scenarios.flatMap((path) => path?.practices ?? []);
  if (all.length === 0) return;
  const figures = new Map(all.flatMap((of) => of.figures).map((it) => [it.name, it]));
  const choice = find("#practice-indicator");
  // The same for all scenarios, so that they can be compared.
  const suggest = () => {
    const starts = all.map(({ rows }) => d3.median(rows, (row) => row.values[choice.value]?.[0]));
    const start = starts.find((value) => value !== undefined) ?? 0;
    find("#practice-threshold").value = Number((FIRST_THRESHOLD * start).toPrecision(2));
    find("#practice-unit").textContent = figures.get(choice.value).unit;
  };
  offer(choice, [...figures.values()], "unmet_need_pct");
  suggest();
  choice.addEventListener("change", suggest);
  choice.addEventListener("change", drawPracticeYears);
  for (const field of ["#practice-threshold", "#practice-find"]) {
    find(field).addEventListener("input", drawPracticeYears);
  }
}

function drawPracticeYears() {
  const path = pathOf(shown());
  find("#practice-years").hidden = !path?.practices;
  if (!path?.practices) return;
  const { rows, count, runs } = path.practices;
  const isPast = (value) => value > find("#practice-threshold").valueAsNumber;
  const wanted = searchable(find("#practice-find").value);
  const matches = d3.sort(
    rows
      .filter(({ id, name }) => searchable(`${name} ${id}`).includes(wanted))
      .map((row) => {
        const values = row.values[find("#practice-indicator").value] ?? row.closed.map(() => null);
        return { ...row, values, ...crossing(values, isPast) };
      }),
    ({ first }) => first,
    ({ values }) => -(d3.max(values) ?? 0),
  );
  const step = Math.ceil((path.years - 1) / (MOST_YEAR_COLUMNS - 1));
  const years = [...d3.range(0, path.years - 1, step), path.years - 1];
  const cell = ({ values, closed }, at) => {
    const value = values[at];
    if (closed[at] === runs) return element("td", {}, element("span", {}, "closed"));
    return element(
      "td",
      { className: value !== null && isPast(value) ? "marked" : "" },
      element("span", {}, figure(value)),
      closed[at] > 0 ? element("small", {}, `closed in ${closed[at]} of ${runs} runs`) : "",
    );
  };
  const line = (row) => [
    row.name || row.id,
    element("td", {}, row.first === Infinity ? "never" : yearName(path, row.first)),
    ...years.map((at) => cell(row, at)),
  ];
  const heads = ["Practice", "First above", ...years.map((at) => yearName(path, at))];
  find("#practice-years .sheet").replaceChildren(
    tableOf(heads, matches.slice(0, MOST_THRESHOLD_ROWS).map(line)),
  );
  find("#practice-years .aside").textContent = [
    matches.length > MOST_THRESHOLD_ROWS
      ? `These are the first ${MOST_THRESHOLD_ROWS} of ${matches.length} practices; search for others.`
      : "",
    rows.length < count ? `The report has the ${rows.length} largest of ${count} practices.` : "",
    "The table practice_years has every practice and year.",
  ].join(" ");
}
