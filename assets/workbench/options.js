// Making, changing and undoing options, and the panel of the one that is shown.
/* global Event, KINDS, alerting, askForSuggestion, bench, button, caseOf, clearTimeout, closeForm,
   costInWords, counted, d3, dispatchEvent, document, editChange, element, find, history, problemList,
   redraw, sessionStorage, setTimeout, shownOption, tell */
/* exported drawOption, setUpOptions */

const LONGEST_NAME = 80;
/** The edits that take back this tab's own, the latest last. They outlast a reload. */
const undoing = JSON.parse(sessionStorage.getItem("undoing") ?? "[]");
/** Edits go one at a time, since each needs the revision that the last has left. */
let lastEdit = Promise.resolve();

/** @param {string} wanted @returns {string} a name that no option has */
function freeName(wanted) {
  const stem = [...wanted].slice(0, LONGEST_NAME - 4).join("");
  const names = [stem, ...bench.options.map((_, at) => `${stem} ${at + 2}`)];
  return names.find((name) => !bench.options.some((option) => option.name === name));
}

/** @param {() => Promise<void>} edit @returns {Promise<void>} */
function inTurn(edit) {
  const done = lastEdit.then(edit);
  lastEdit = done.catch(() => {});
  return done;
}

/** @param {{id?: number, revision?: string, content: ?object}} edit @param {boolean} goesThere @returns {Promise<number>} the id */
async function sendEdit(edit, goesThere) {
  const { id, options } = await tell("options", edit);
  bench.options = options;
  if (goesThere) history.pushState(null, "", edit.content ? `#option-${id}` : "#today");
  return id;
}

/** @param {() => void} change of the list of what can be undone */
function afterEdit(change) {
  change();
  sessionStorage.setItem("undoing", JSON.stringify(undoing.slice(-100)));
  dispatchEvent(new Event("edited"));
}

/**
 * @param {object|undefined} option as the user saw it; nothing for a new one
 * @param {?{name: string, changes: object[]}} content `null` deletes it @returns {Promise<void>}
 */
async function saveOption(option, content) {
  const id = await sendEdit(
    { id: option?.id, revision: option?.revision, content },
    !option || !content,
  );
  const revision = bench.options.find((it) => it.id === id)?.revision;
  if (option?.name === content?.name || !option) bench.picked = null;
  afterEdit(() => undoing.push({ id, revision, content: option?.content ?? null }));
}

/** A listener that edits the option that is shown. @param {(option: object) => Promise<void>} edit @returns {Function} */
const onOption = (edit) =>
  alerting(() => {
    const id = shownOption()?.id;
    return inTurn(() => edit(bench.options.find((option) => option.id === id)));
  });

async function undo() {
  try {
    if (undoing.length > 0) await sendEdit(undoing.at(-1), true);
  } finally {
    afterEdit(() => undoing.pop());
  }
}

/** @param {object} option @param {string} words @param {number} at @returns {HTMLElement} */
function changeRow({ content }, words, at) {
  const kind = KINDS.find(({ actions }) => actions.includes(content?.changes[at]?.action));
  const control = (text, action) =>
    button(text, action, { id: `${text}-${at}`, className: "plain", ariaLabel: `${text}: ${words}` });
  const remove = onOption(async (option) => {
    await saveOption(option, { ...option.content, changes: option.content.changes.toSpliced(at, 1) });
    find("#kinds button").focus();
  });
  const controls = [
    kind && control("Edit", () => editChange(kind, at)),
    content && control("Remove", remove),
  ];
  return element("li", {}, element("span", {}, words), ...controls.filter(Boolean));
}

/** @param {object} option @returns {HTMLElement} what the runs say of it so far */
function optionAnswer(option) {
  const at = caseOf(option);
  const waiting = bench.work.doing
    ? "Simulating. The first figures come after one run."
    : "There are no figures yet.";
  if (at === null) return element("p", { className: "said" }, waiting);
  const { runs, currency } = bench.region;
  const cost = currency === null ? "" : " This cost includes urgent care.";
  const basis = element("small", {}, `From ${bench.answer.runs} of ${counted(runs, "run")}.${cost}`);
  return element("p", { className: "said", id: "sentence" }, bench.answer.options.sentences[at], basis);
}

/** @param {object} [option] */
function drawOption(option) {
  const tab = (id, name, isShown) =>
    element(
      "a",
      { id: `tab-${id}`, href: `#${id}`, title: name, ariaCurrent: isShown ? "page" : null },
      name,
    );
  redraw(
    find("#tabs"),
    tab("today", "Today", !option),
    ...bench.options.map((it) => tab(`option-${it.id}`, it.name, it === option)),
  );
  find("#undo").disabled = undoing.length === 0;
  find("#option").hidden = !option;
  find("#try").hidden = !!option && !option.content;
  if (!option) return;
  const { content, facts } = option;
  if (document.activeElement !== find("#name")) find("#name").value = option.name;
  ["#name", "#copy", "#delete"].forEach((control) => (find(control).disabled = !content));
  find("#file").textContent = `Saved as ${option.file}`;
  const isEmpty = content?.changes.length === 0;
  const words =
    facts?.words ?? content?.changes.map(({ action, practice = "" }) => `${action} ${practice}`) ?? [];
  redraw(
    find("#option-facts"),
    !content &&
      element(
        "p",
        { className: "aside" },
        "This file has been edited by hand, so it can be changed or deleted only by hand.",
      ),
    isEmpty && element("p", {}, "Nothing changes yet. Add a change below."),
    element("ul", { className: "rows" }, ...words.map((text, at) => changeRow(option, text, at))),
    problemList(option.problems, "faults"),
    facts && !isEmpty && element("p", { id: "cost" }, costInWords(facts.cost)),
    facts && !isEmpty && optionAnswer(option),
    problemList(facts?.warnings ?? [], "doubts"),
  );
}

function setUpOptions() {
  let pause;
  const rename = () => {
    clearTimeout(pause);
    const name = find("#name").value.trim();
    onOption(async (option) => {
      if (name && option && name !== option.name) await saveOption(option, { ...option.content, name });
    })();
  };
  find("#name").oninput = () => {
    clearTimeout(pause);
    pause = setTimeout(rename, 800);
  };
  find("#name").onchange = rename;
  find("#new").onclick = onOption(async () => {
    closeForm();
    await saveOption(undefined, {
      name: `Option ${(d3.max(bench.options, ({ id }) => id) ?? 0) + 1}`,
      changes: [],
    });
    find("#kinds button").focus();
  });
  find("#copy").onclick = onOption(({ name, content }) =>
    saveOption(undefined, { ...content, name: freeName(`${name}, copy`) }),
  );
  find("#delete").onclick = onOption((option) =>
    saveOption(option, null).then(() => find("#undo").focus()),
  );
  find("#undo").onclick = onOption(() => (closeForm(), undo()));
  find("#suggest").onclick = askForSuggestion;
  const opening = (kind) => () => inTurn(async () => editChange(kind));
  find("#kinds").append(
    ...KINDS.map((kind, at) => button(kind.label, opening(kind), { id: `kind-${at}` })),
  );
}
