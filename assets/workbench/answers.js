// The work under way, and the options side by side.
/* global Event, alerting, bench, caseOf, changeBars, changeUnit, counted, d3, dispatchEvent, element,
   find, foldedWarnings, offer, redraw, signed, tell, withInterval */
/* exported drawAnswers, drawWork, setUpAnswers */

/** @param {string|object} what as src/serve/bench.rs reads it @returns {Promise<void>} */
async function order(what) {
  await tell("work", what);
  dispatchEvent(new Event("edited"));
}

function drawWork() {
  const { doing, share, isCancelled } = bench.work;
  const runs = bench.answer ? `Up to date, with ${counted(bench.answer.runs, "run")}` : "";
  const isStopped = !doing && (isCancelled || bench.work.problems.length > 0);
  const text = doing ?? (isStopped ? "Stopped" : runs);
  find("#work").hidden = false;
  if (find("#doing").textContent !== text) find("#doing").textContent = text;
  Object.assign(find("#progress"), { hidden: !doing, value: share });
  find("#cancel").hidden = !doing;
  // The header is out of sight from where the button is.
  const isTesting = doing?.startsWith("Testing");
  find("#test").textContent = isTesting
    ? `${doing}: ${Math.round(100 * share)} %`
    : "Test the assumptions";
  find("#resume").hidden = !isStopped;
}

/** @param {string} title @param {?object} sheet as written by src/present/report/sheet.rs @returns {HTMLElement[]} */
function sheetOf(title, sheet) {
  if (!sheet) return [];
  const cell =
    (tag, scope) =>
    ({ text, note, marked }) =>
      element(
        tag,
        { className: marked ? "marked" : "", ...(scope && { scope }) },
        element("span", {}, text),
        note ? element("small", {}, note) : "",
      );
  const row = ([name, ...rest]) => element("tr", {}, cell("th", "row")(name), ...rest.map(cell("td")));
  const head = element("thead", {}, element("tr", {}, ...sheet.head.map(cell("th", "col"))));
  const table = element("table", {}, head, element("tbody", {}, ...sheet.rows.map(row)));
  const id = `sheet-${title.replaceAll(" ", "-")}`;
  return [
    element("h3", {}, title),
    element(
      "div",
      { id, className: "sheet worded", tabIndex: 0, role: "region", ariaLabel: title },
      table,
    ),
  ];
}

/** @param {object[]} cards as written by src/present/report/headline.rs @returns {HTMLElement} */
function cardsOf(cards) {
  const card = ({ label, meaning, value, unit, interval }) =>
    element(
      "div",
      {},
      element("dt", {}, label, element("div", { className: "meaning" }, meaning)),
      element(
        "dd",
        {},
        element("b", {}, value, " ", element("i", {}, unit)),
        element("small", {}, interval ?? ""),
      ),
    );
  return element("dl", { className: "cards" }, ...cards.map(card));
}

/** The names of the options as they were simulated. @returns {string[]} */
const comparedNames = () => bench.answer.options.table.rows.slice(1).map(([name]) => name.text);

function drawEffect() {
  if (!bench.answer?.options) return;
  const { unit, changes, better } = bench.answer.figures.find(
    ({ name }) => name === find("#effect").value,
  );
  const rows = d3.zip(comparedNames(), changes).map(([label, change]) => {
    return {
      label,
      change,
      text: change[0] === null ? "–" : withInterval(change, signed),
      better,
    };
  });
  changeBars(find("#effect-chart"), rows, `Change from today (${changeUnit(unit)})`);
}

function drawAnswers() {
  const { answer, region } = bench;
  find("#answers").hidden = !answer;
  find("#to-answers").disabled = !answer;
  find("#to-answers").textContent = answer?.options ? "Compare the options ↓" : "Today’s figures ↓";
  if (!answer) return;
  const { options, runs, figures } = answer;
  const wanted = bench.options.filter(({ facts, content }) => facts && content?.changes.length !== 0);
  const isStale =
    wanted.length !== answer.of.length || wanted.some((option) => caseOf(option) === null);
  const note = (text) => element("p", { className: "aside" }, text);
  const finding = (lead, text) => element("li", {}, element("strong", {}, lead), ` ${text}`);
  const sentences =
    options && comparedNames().map((name, at) => finding(`${name}.`, options.sentences[at + 1]));
  const basis =
    runs > 1
      ? "Under each figure stands its 95 % interval, which narrows as runs finish. A change in bold is clear of chance."
      : "One run gives no intervals, so any figure may be partly chance.";
  find("#answers-title").textContent = options ? "The options side by side" : "Today’s figures";
  find("#effects").hidden = !options;
  find("#test").hidden = !options || !region.hasAssumptions;
  find("#test").disabled = !!options?.assumptions && !isStale;
  redraw(
    find("#summary"),
    isStale &&
      element("p", { className: "warnings" }, "These figures are from before your last change."),
    options?.verdict &&
      element(
        "ul",
        { className: "findings", id: "verdict" },
        finding(options.verdict.lead, options.verdict.text),
        ...sentences,
      ),
    ...(options ? sheetOf("Cost and effects", options.table) : [cardsOf(answer.scenarios[0].cards)]),
    note(`From ${runs} of ${counted(region.runs, "run")}. ${basis}`),
    ...(options ? [...options.caveats, options.terms].map((text) => note(text)) : []),
    ...sheetOf("How sure that is", options?.assumptions),
  );
  redraw(
    find("#details"),
    ...sheetOf("Those directly concerned", options?.concerned),
    ...sheetOf("By deprivation", options?.fifths),
    ...(options ? [element("h3", {}, "Today’s figures"), cardsOf(answer.scenarios[0].cards)] : []),
    foldedWarnings(answer.warnings),
  );
  if (find("#effect").length === 0) offer(find("#effect"), figures, figures[0].name);
  if (!figures.some(({ name }) => name === find("#effect").value))
    find("#effect").value = figures[0].name;
  drawEffect();
}

function setUpAnswers() {
  for (const [control, what] of [
    ["#cancel", "cancel"],
    ["#resume", "resume"],
    ["#test", "test_assumptions"],
  ]) {
    find(control).onclick = alerting(() => order(what));
  }
  find("#effect").onchange = drawEffect;
  find("#to-answers").onclick = () => {
    find("#answers").scrollIntoView({ behavior: "smooth" });
    find("#answers-title").focus({ preventScroll: true });
  };
}
