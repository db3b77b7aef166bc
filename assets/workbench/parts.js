// What the page knows, and the small parts that it is built from.
/* global Option, d3, document, element, find, location */
/* exported alerting, choice, costInWords, field, foldedWarnings, redraw, resultOf, roleName,
   shownOption */

const bench = {
  /** As written by src/present/report/workbench.rs, like `answer`. */
  region: null,
  answer: null,
  /** As written by src/serve/options.rs. */
  options: [],
  /** As written by src/serve/work.rs. */
  work: {},
  /** The id of the site that the user has chosen. */
  picked: null,
  /** @type {?BenchMap} */
  map: null,
};

/** The option that is shown; nothing for today. @returns {object|undefined} */
const shownOption = () => bench.options.find(({ id }) => location.hash === `#option-${id}`);

/**
 * The position in the answer of an option as it is now, or of today.
 * @param {object} [option] @returns {?number}
 */
function caseOf(option) {
  if (!bench.answer) return null;
  if (!option) return 0;
  const at = bench.answer.of.findIndex(
    ({ id, revision }) => id === option.id && revision === option.revision,
  );
  return at < 0 ? null : at + 1;
}

/** What the runs say of an option, or of today. @param {object} [option] @returns {object|undefined} */
const resultOf = (option) => bench.answer?.scenarios[caseOf(option)];

/** Replaces the content, and leaves the focus where it was. @param {HTMLElement} into @param {...(Node|string|false)} children */
function redraw(into, ...children) {
  const focused = into.contains(document.activeElement) && document.activeElement.id;
  into.replaceChildren(...children.filter(Boolean));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/** @param {string} text @param {() => void} onclick @param {object} properties @returns {HTMLElement} */
const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);

/** @param {string[][]} choices values and labels @param {object} properties @returns {HTMLSelectElement} */
function choice(choices, { value, ...properties }) {
  const options = choices.map(([name, label]) => new Option(label, name, false, name === value));
  return element("select", properties, ...options);
}

/** @param {string} label @param {HTMLElement} control @param {string} [hint] @returns {HTMLElement} */
const field = (label, control, hint) =>
  element("label", { className: "field" }, label, control, hint ? element("small", {}, hint) : "");

/** @param {string} text @returns {string} */
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} count @param {string} noun @returns {string} */
const counted = (count, noun) => `${d3.format(",")(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} role @returns {string} */
const roleName = (role) => ({ gp: "GP", other: "other clinician" })[role] ?? role.replaceAll("_", " ");

/** @param {?number} cost of an option's staff and sites @returns {string} */
function costInWords(cost) {
  if (cost === null) return "";
  const [digits, { currency }] = [d3.format(",.0f")(Math.abs(cost)), bench.region];
  const money = currency.length > 1 ? `${digits} ${currency}` : currency + digits;
  if (digits === "0") return "Staff and sites cost the same as today.";
  return `Staff and sites cost ${money} ${cost > 0 ? "more" : "less"} a year.`;
}

/**
 * @param {{place: string, message: string, remedy: string}[]} problems
 * @param {"faults"|"doubts"} kind @returns {HTMLElement|string}
 */
function problemList(problems, kind) {
  const lines = problems.map(({ place, message, remedy }) => {
    // These places are in a request, and in nothing that the user has written.
    const where = /^the (workbench|override|option)/.test(place) ? "" : element("small", {}, place);
    return element(
      "p",
      {},
      where,
      element("strong", {}, `${capital(message)}.`),
      ` ${capital(remedy)}.`,
    );
  });
  return lines.length > 0
    ? element("div", { className: `warnings ${kind}` }, element("div", {}, ...lines))
    : "";
}

/** @param {object[]} warnings @returns {HTMLElement|string} */
function foldedWarnings(warnings) {
  const summary = element("summary", {}, `Read with care: ${counted(warnings.length, "warning")}`);
  return warnings.length > 0 ? element("details", {}, summary, problemList(warnings, "doubts")) : "";
}

/** Tells of what went wrong at the top of the page, until it is dismissed. @param {object[]} problems */
function alertOf(problems) {
  const list = problemList(problems, "faults");
  if (list) list.append(button("Dismiss", () => alertOf([])));
  find("#alert").replaceChildren(list);
}

/** A listener whose failure is shown. @param {Function} action @returns {Function} */
const alerting =
  (action) =>
  async (...given) => {
    try {
      alertOf([]);
      await action(...given);
    } catch (error) {
      if (!error.problems) throw error;
      alertOf(error.problems);
    }
  };
