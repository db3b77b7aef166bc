// The short form beside the map, for a change or for a suggestion.
/* global bench, button, costInWords, d3, document, element, fields, find, freeName, inTurn, latest,
   order, problemList, redraw, saveOption, shownOption, sitesOf */
/* exported askForSuggestion, editChange, pointInForm */

/** The fields of the form that is open. @type {?Field[]} */
let openFields = null;
let opener = null;

const preview = latest("preview", (facts, problems) => {
  const words =
    facts &&
    element(
      "p",
      { className: "said" },
      facts.words.at(preview.at),
      " ",
      element("strong", {}, costInWords(facts.cost)),
    );
  redraw(
    find("#form-effect"),
    words,
    problemList(problems, "faults"),
    problemList(facts?.warnings ?? [], "doubts"),
  );
});

/**
 * @param {{heading: string, action: string, parts: Field[], lacks?: Function}} form
 * @param {(values: object) => Promise<void>} submit @param {(values: object) => void} [review]
 */
function openForm({ heading, action, parts, lacks }, submit, review = () => {}) {
  const form = find("#form");
  const values = () => Object.assign({}, ...parts.map(({ read }) => read()));
  const done = element("button", { className: "main" }, action);
  [openFields, opener] = [parts, document.activeElement.id];
  form.replaceChildren(
    element("h2", { id: "form-title" }, heading),
    ...parts.map(({ part }) => part),
    element(
      "div",
      { className: "foot" },
      element("div", { id: "form-effect", role: "status" }),
      element("div", { className: "buttons" }, done, button("Discard", closeForm)),
    ),
  );
  form.oninput = () => {
    const { lat, lon, practice } = values();
    Object.assign(bench.map, {
      pin: lat === undefined || lon === undefined ? null : { lat, lon },
      picked: practice ?? null,
    }).draw();
    const lack = lacks?.(values()) || "";
    done.setCustomValidity(lack);
    find("#form-effect").replaceChildren(lack);
    preview(null);
    if (form.checkValidity()) review(values());
  };
  form.onkeydown = ({ key }) => {
    if (key === "Escape") closeForm();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    done.disabled = true;
    preview(null);
    await submit(values()).then(closeForm, ({ problems }) =>
      redraw(find("#form-effect"), problemList(problems, "faults")),
    );
    done.disabled = false;
  };
  showForm(true);
  form.oninput();
  (form.querySelector(":is(input, select):invalid") ?? form.elements[0]).focus({ preventScroll: true });
}

/** @param {boolean} isOpen */
function showForm(isOpen) {
  [find("#form").hidden, find("#overview").hidden] = [!isOpen, isOpen];
  find("#panel").scrollTop = 0;
  const has = (key) => openFields?.some((part) => part[key]);
  find("#pointing").textContent = has("point")
    ? "Click the place on the map."
    : has("site")
      ? "You can click a practice on the map."
      : "";
}

function closeForm() {
  if (!openFields) return;
  openFields = null;
  preview(null);
  showForm(false);
  Object.assign(bench.map, { pin: null, picked: bench.picked }).draw();
  document.getElementById(opener)?.focus({ preventScroll: true });
}

/**
 * Hands a click on the map to the form, if one is open.
 * @param {?object} site @param {{lat: number, lon: number}} place @returns {boolean}
 */
function pointInForm(site, place) {
  if (!openFields) return false;
  const selects = openFields.flatMap((part) => part.site ?? []);
  const point = openFields.find((part) => part.point)?.point;
  const missing = selects.find(({ required, value }) => required && !value);
  const select = missing ?? (point ? null : (selects.find(({ value }) => !value) ?? selects.at(-1)));
  if (site && select && !selects.some(({ value }) => value === site.id)) select.value = site.id;
  else point?.(site ?? place);
  find("#form").oninput();
  return true;
}

/** Adds a change to the option that is shown, or to a new one. @param {object} kind @param {number} [at] the change to edit instead */
function editChange(kind, at) {
  const option = shownOption();
  const changes = option?.content.changes ?? [];
  const all = sitesOf(bench.region, option);
  const sites = d3.sort(
    all.filter(({ gone }) => !gone || at !== undefined),
    ({ name }) => name,
  );
  const site = sites.find(({ id }) => id === bench.picked);
  const isTaken = (id) =>
    all.some((it) => it.id === id) || changes.some(({ practice }) => practice === id);
  const newId = d3
    .range(1, all.length + changes.length + 2)
    .map((number) => `new-${number}`)
    .find((id) => !isTaken(id));
  const first = changes[at] ?? {
    action: kind.actions[0],
    practice: kind.isNew ? newId : site?.id,
    ...kind.start?.(site),
  };
  const contentOf = (values) => {
    const change = { ...first, ...values };
    const title = kind.title(
      change.name ?? sites.find(({ id }) => id === change.practice)?.name,
      change,
    );
    const isUnnamed = !option || (changes.length === 0 && /^Option \d+$/.test(option.name));
    return {
      name: isUnnamed ? freeName(title) : option.name,
      changes: changes.toSpliced(at ?? changes.length, 1, change),
    };
  };
  preview.at = at ?? -1;
  const action = at !== undefined ? "Save the change" : option ? "Add to this option" : "Try it";
  openForm(
    {
      heading: kind.heading,
      lacks: kind.lacks,
      action,
      parts: kind.fields.map((make) => make(first, sites)),
    },
    (values) => inTurn(() => saveOption(option, contentOf(values))),
    (values) => preview(contentOf(values)),
  );
}

function askForSuggestion() {
  const { currency, fifths } = bench.region;
  const questions = [
    ["open", "The best site for a new practice"],
    ["spend", "The best staff to add within a budget"],
  ];
  const budget = fields.number("budget", `Budget for a year, in ${currency}`, {
    min: 1,
    step: "any",
    required: true,
  })({ budget: 300000 });
  const parts = [
    fields.oneOf("kind", "Find", questions.slice(0, currency === null ? 1 : 2))({}),
    budget,
    fifths.some(Boolean) &&
      fields.tick("most_deprived", "Judge by the most deprived fifth of the people")({}),
    {
      part: element(
        "p",
        { className: "aside" },
        "Several candidates are simulated, which takes a while. The one with the least unmet need becomes a new option.",
      ),
      read: () => ({}),
    },
  ].filter(Boolean);
  const submit = ({ kind, budget, most_deprived }) =>
    order({
      suggest: { question: kind === "open" ? { kind, count: 1 } : { kind, budget }, most_deprived },
    });
  openForm(
    { heading: "Suggest an option", action: "Search", parts },
    submit,
    ({ kind }) => (budget.part.hidden = kind === "open"),
  );
}
