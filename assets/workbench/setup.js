// The first screen: the made-up town, or the user's files and what was read from them.
/* global BenchMap, Event, FormData, Option, addEventListener, alertOf, alerting, ask, bench, button,
   choice, counted, d3, dispatchEvent, element, field, find, foldedWarnings, latest, layersOf,
   problemList, redraw, sessionStorage, setTimeout, sitesOf, tell */
/* exported setUpFirstScreen */

const MOST_UPLOAD_BYTES = 256 * 2 ** 20;
/** For each table, its label and the meanings that a column can be given. */
const TABLES = {
  population: [
    "People",
    {
      id: "Id",
      area: "Area",
      lat: "Latitude",
      lon: "Longitude",
      population: "People",
      deprivation: "Deprivation",
    },
  ],
  physicians: [
    "Practices",
    {
      id: "Id",
      name: "Name",
      lat: "Latitude",
      lon: "Longitude",
      gp_fte: "GPs",
      nurse_fte: "Nurses",
      other_fte: "Other staff",
      opening_hours: "Hours",
    },
  ],
};
/** What the user has chosen, by the names of the controls. It outlasts a reload. */
const chosen = JSON.parse(sessionStorage.getItem("chosen") ?? "{}");
/** @type {{name: string, bytes: number, header: string[]}[]} */
let uploads = [];

/** A first guess of the file for each purpose, from names and columns. @returns {object} */
function guesses() {
  const first = (pattern, ...not) =>
    uploads.find(
      ({ name, header }) => !not.includes(name) && pattern.test([name, ...header].join("\n")),
    )?.name;
  const registrations = first(/^cell_id$(?=[^]*^patients$)|^registrations/im);
  const physicians = first(/fte|hours|practice|physician|doctor|surger/i, registrations);
  const population = first(/pop|people|resident|^age|einwohner/im, registrations, physicians);
  const scenario = first(/\.ron$/im);
  return {
    kind: scenario ? "scenario" : "tables",
    scenario,
    population,
    physicians,
    registrations,
    roads: first(/\.pbf$/im),
    boundary: first(/^boundary/i),
  };
}

/** @param {string} name @param {string} label @param {string[][]} choices @param {string} [guess] @returns {HTMLElement} */
function recipeChoice(name, label, choices, guess) {
  const value = choices.some(([it]) => it === chosen[name]) ? chosen[name] : guess;
  return field(label, choice(choices, { name, id: `recipe-${name}`, value }));
}

function drawRecipe() {
  const guessed = guesses();
  const files = [["", "None"], ...uploads.map(({ name }) => [name, name])];
  const file = (name, label) => recipeChoice(name, label, files, guessed[name]);
  const text = (name, label, hint) =>
    field(label, element("input", { name, id: `recipe-${name}`, value: chosen[name] ?? "" }), hint);
  const district = text("district", "District", "Its name, as your tables spell it");
  district.control.setAttribute("list", "districts");
  const columns = ([section, [label, meanings]]) => {
    const header =
      uploads.find(({ name }) => name === (chosen[section] ?? guessed[section]))?.header ?? [];
    const choices = (none) => [["", none], ...header.map((name) => [name, name])];
    const usual = header.find((name) => /^(district|area|municipality|lad.*(name|nm))$/i.test(name));
    const selects = Object.entries(meanings).map(([key, name]) =>
      recipeChoice(`${section}.${key}`, name, choices("Automatic")),
    );
    return element(
      "fieldset",
      {},
      element("legend", {}, label),
      ...selects,
      recipeChoice(`${section}-district`, "District", choices("None"), usual),
    );
  };
  const kinds = [
    ["tables", "Tables of people and practices"],
    ["scenario", "A scenario and its tables"],
    ["district", "England’s published downloads"],
  ];
  const kind = recipeChoice("kind", "These files are", kinds, guessed.kind);
  const folded = (id, title, ...parts) =>
    element(
      "details",
      { id, open: find(`#${id}`)?.open ?? false },
      element("summary", {}, title),
      ...parts,
    );
  const parts = {
    scenario: () => [file("scenario", "Scenario")],
    district: () => [district],
    tables: () => [
      file("population", "Where people live"),
      file("physicians", "The practices"),
      recipeChoice("rules", "How care works", [
        ["england", "As in England"],
        ["lists", "Elsewhere, with registered lists"],
      ]),
      field("District, if not the whole table", district.control, "Its name, as your tables spell it"),
      folded("columns", "Correct a column", ...Object.entries(TABLES).map(columns)),
      folded(
        "further",
        "More files, and a name",
        file("registrations", "Who is registered where"),
        file("boundary", "Boundary"),
        file("roads", "Roads"),
        text("name", "Name of the region"),
      ),
    ],
  };
  redraw(
    find("#recipe"),
    element("h2", {}, "How to read your files"),
    kind,
    ...parts[kind.control.value](),
    find("#districts") ?? element("datalist", { id: "districts" }),
  );
}

/** As src/load/uploads.rs reads it; `null` while something is still to be chosen. @returns {?object} */
function recipe() {
  const given = Object.fromEntries(new FormData(find("#recipe")));
  if (given.kind !== "tables") return given[given.kind] ? { [given.kind]: given[given.kind] } : null;
  if (!given.population || !given.physicians) return null;
  const tables = { name: given.name || given.district, is_english: given.rules === "england" };
  for (const [section, [, meanings]] of Object.entries(TABLES)) {
    const columns = Object.keys(meanings)
      .map((key) => [key, given[`${section}.${key}`]])
      .filter(([, column]) => column);
    const column = given.district && given[`${section}-district`];
    tables[section] = {
      file: given[section],
      columns: Object.fromEntries(columns),
      filter: column ? { [column]: given.district } : {},
    };
  }
  for (const key of ["registrations", "boundary", "roads"]) tables[key] = given[key] || null;
  return { tables };
}

/** @param {object} table as `simcare check` describes it @returns {HTMLElement[]} */
function tableRead({ file, used, unused, dropped, notes }) {
  const pairs = [
    [
      "Columns used",
      used.map(({ column, as }) => (column === as ? column : `${column} (${as})`)).join(", "),
    ],
    ["Columns not used", unused.join(", ")],
    ...dropped.map(({ rows, reason }) => ["Left out", `${counted(rows, "row")}: ${reason}`]),
    ...notes.map((note) => ["Note", note]),
  ].flatMap(([name, text]) => (text ? [element("dt", {}, name), element("dd", {}, text)] : []));
  return [
    element("h3", {}, file.split(/[\\/]/).at(-1)),
    element("dl", { className: "pairs" }, ...pairs),
  ];
}

const check = latest("check", (reply, problems) => {
  const { check: found, region } = reply ?? {};
  const errors = found?.errors ?? problems;
  const sum =
    region &&
    `${d3.format(",")(d3.sum(region.people))} people in ${counted(region.map.areas.length, "area")}, with ${counted(region.sites.length, "practice site")}.`;
  redraw(
    find("#checked"),
    sum && element("p", {}, element("strong", {}, sum)),
    problemList(errors, "faults"),
    foldedWarnings(found?.warnings ?? []),
  );
  redraw(find("#tables-read"), ...Object.values(found?.tables ?? {}).flatMap(tableRead));
  find("#start").disabled = errors.length > 0;
  find("#draft-map").hidden = !region;
  if (find("#columns") && errors.some(({ message, remedy }) => /column/.test(message + remedy)))
    find("#columns").open = true;
  if (!region) return;
  new BenchMap(find("#draft-map"), region).show(
    { layer: layersOf(region)[0].make(), sites: sitesOf(region) },
    400,
  );
  if (!chosen.district)
    find("#districts").replaceChildren(
      ...region.map.areas.slice(0, 1000).map((name) => new Option(name)),
    );
});

function checkRecipe() {
  drawRecipe();
  const wanted = recipe();
  find("#start").disabled = true;
  redraw(
    find("#checked"),
    element(
      "p",
      {},
      wanted ? "Reading your files…" : "Add the missing file, or say on the left which is which.",
    ),
  );
  check(wanted);
}

async function listUploads() {
  uploads = await ask("uploads");
  const row = ({ name, bytes }) => {
    const remove = alerting(() =>
      ask(`uploads/${encodeURIComponent(name)}`, { method: "DELETE" }).then(listUploads),
    );
    const size = element("small", {}, `${d3.format(".2~s")(bytes)}B`);
    return element(
      "li",
      {},
      element("span", {}, name),
      size,
      button("Remove", remove, { className: "plain", ariaLabel: `Remove ${name}` }),
    );
  };
  redraw(find("#uploads"), ...uploads.map(row));
  find("#reading").hidden = uploads.length === 0;
  if (uploads.length > 0) checkRecipe();
}

/** @param {File[]} files */
async function addFiles(files) {
  try {
    for (const body of files) {
      const remedy = "write a scenario for it, and start the workbench with that";
      if (body.size > MOST_UPLOAD_BYTES)
        alertOf([{ place: body.name, message: "the file is over the limit of 256 MiB", remedy }]);
      else await ask(`uploads/${encodeURIComponent(body.name)}`, { method: "PUT", body });
    }
  } finally {
    find("#files").value = "";
    await listUploads();
  }
}

function setUpFirstScreen() {
  const start = () => tell("start", null).then(() => dispatchEvent(new Event("edited")));
  find("#setup").hidden = false;
  find("#town").onclick = alerting(() => (check(null), tell("check", "town").then(start)));
  find("#start").onclick = alerting(() => tell("check", recipe()).then(start));
  find("#files").onchange = alerting(({ target }) => addFiles([...target.files]));
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      event.preventDefault();
      find("#drop").classList.toggle("over", name === "dragover");
      if (name === "drop" && !bench.region) alerting(addFiles)([...event.dataTransfer.files]);
    });
  }
  find("#recipe").onsubmit = (event) => event.preventDefault();
  find("#recipe").onchange = ({ target }) => {
    chosen[target.name] = target.value;
    sessionStorage.setItem("chosen", JSON.stringify(chosen));
    // By then the focus has moved on, and can be kept.
    setTimeout(checkRecipe);
  };
  alerting(listUploads)();
}
