// Long tables show their first rows. The others are in the page as data, for the search box.
/* global document, element */
/* exported searchable */

const MOST_MATCHES = 200;

/** Without case and accents. @param {string} text @returns {string} */
const searchable = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/**
 * @param {(string|[string, string, boolean])[]} cells as written by src/output/report/sheet.rs
 * @returns {HTMLElement}
 */
function storedRow(cells) {
  const made = cells.map((cell, column) => {
    const [text, note, marked] = [cell].flat();
    return element(
      column === 0 ? "th" : "td",
      { className: marked ? "marked" : "" },
      element("span", {}, text),
      note ? element("small", {}, note) : "",
    );
  });
  return element("tr", {}, ...made);
}

/** @param {HTMLElement} box holds the search field, and is followed by its table */
function offerSearch(box) {
  const sheet = box.nextElementSibling;
  const body = sheet.querySelector("tbody");
  const first = [...body.rows];
  let rows = null;
  // Read at the first search, so that the page opens without the work.
  const readRows = () => [
    ...first.map((row) => ({ name: searchable(row.cells[0].textContent), make: () => row })),
    ...JSON.parse(box.querySelector("script").textContent).map((cells) => ({
      name: searchable([cells[0]].flat().slice(0, 2).join("")),
      make: () => storedRow(cells),
    })),
  ];
  box.querySelector("input").addEventListener("input", ({ target }) => {
    const words = searchable(target.value).split(/\s+/).filter(Boolean);
    rows ??= readRows();
    const matches = rows.filter(({ name }) => words.every((word) => name.includes(word)));
    const listed = matches.slice(0, MOST_MATCHES);
    body.replaceChildren(...(words.length > 0 ? listed.map(({ make }) => make()) : first));
    sheet.classList.toggle("searched", words.length > 0);
    const cut = listed.length < matches.length ? `; the first ${MOST_MATCHES} are shown` : "";
    box.querySelector("output").value =
      words.length > 0 ? `${matches.length.toLocaleString("en")} found${cut}` : "";
  });
}

document.querySelectorAll(".search").forEach(offerSearch);
