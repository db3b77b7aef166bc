// Saves a chart or a map as a picture, with its title, key and legend. It needs no other script.
/* global Blob, Image, URL, XMLSerializer, document, getComputedStyle, setTimeout */
/* exported saveButtons, titleOf */

const PICTURE_MARGIN = 16;

/** @param {string} tag @param {object} attributes @param {...(Node|string)} children @returns {SVGElement} */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.append(...children);
  return made;
}

/** @param {Text} node @returns {SVGElement[]} one for each line that it takes on the page */
function tracedText(node) {
  const { color: fill, fontSize, fontWeight } = getComputedStyle(node.parentNode);
  const [range, lines] = [document.createRange(), new Map()];
  for (const { 0: word, index } of node.data.matchAll(/[^\s-]+-?\s*|-\s*/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const box = range.getClientRects()[0];
    if (!box) continue;
    const y = box.top + 0.8 * box.height;
    const look = { x: box.left, y, fill, "font-size": fontSize, "font-weight": fontWeight };
    if (!lines.has(y)) lines.set(y, shape("text", look));
    lines.get(y).append(word);
  }
  return [...lines.values()];
}

/**
 * A part of the page as shapes, since other programs do not show HTML inside an SVG file.
 * @param {Node} node @returns {SVGElement[]} in the window's coordinates
 */
function traced(node) {
  if (node.nodeType === node.TEXT_NODE) return tracedText(node);
  if (!node.getClientRects?.().length || node.matches("button, .save, .tip")) return [];
  const { x, y, width, height } = node.getBoundingClientRect();
  const box = { x, y, width, height };
  if (node.matches("canvas")) return [shape("image", { ...box, href: node.toDataURL() })];
  if (node.matches("svg")) {
    const copy = node.cloneNode(true);
    copy.querySelectorAll("style, [aria-label=tip]").forEach((part) => part.remove());
    Object.entries(box).forEach(([name, value]) => copy.setAttribute(name, value));
    return [copy];
  }
  const style = getComputedStyle(node);
  const isClear = style.backgroundColor === "rgba(0, 0, 0, 0)";
  const border = parseFloat(style.borderLeftWidth);
  const look = {
    fill: isClear ? "none" : style.backgroundColor,
    stroke: border > 0 ? style.borderLeftColor : "none",
    rx: style.borderRadius === "50%" ? width / 2 : 0,
  };
  const ground = isClear && !border ? [] : [shape("rect", { ...box, ...look })];
  return [...ground, ...[...node.childNodes].flatMap(traced)];
}

/** Its own heading, or the last one before it with what the reader has chosen there. @param {HTMLElement} figure @returns {string} */
function titleOf(figure) {
  const own = figure.querySelector(":scope > h4");
  const earlier = (selector) =>
    [...(figure.closest("section") ?? document).querySelectorAll(selector)].filter(
      (part) => part.compareDocumentPosition(figure) & part.DOCUMENT_POSITION_FOLLOWING,
    );
  const parts = own ? [own] : [earlier("h1, h2, h3").at(-1), earlier("select")[0]?.selectedOptions[0]];
  return parts.flatMap((part) => part?.textContent.trim() ?? []).join(": ") || "Chart";
}

/** @param {HTMLElement} figure @returns {SVGElement} as it stands on the page, below its title and key */
function pictureOf(figure) {
  const key = figure.closest("section")?.querySelector(".key, #observed-key");
  const title = figure.querySelector(":scope > h4") ? [] : [titleOf(figure)];
  const groups = title.map((text) => shape("text", { y: 16, "font-weight": 700 }, text));
  let height = 26 * title.length;
  for (const part of key ? [key, figure] : [figure]) {
    const box = part.getBoundingClientRect();
    groups.push(shape("g", { transform: `translate(${-box.x} ${height - box.y})` }, ...traced(part)));
    height += box.height;
  }
  const [wide, high] = [figure.offsetWidth, height].map((it) => Math.ceil(it) + 2 * PICTURE_MARGIN);
  const { color, fontFamily } = getComputedStyle(figure);
  return shape(
    "svg",
    { width: wide, height: high, viewBox: `0 0 ${wide} ${high}`, color, "font-family": fontFamily },
    shape("rect", { width: wide, height: high, fill: "#fff" }),
    shape("g", { transform: `translate(${PICTURE_MARGIN} ${PICTURE_MARGIN})` }, ...groups),
  );
}

/** @param {SVGElement} picture @param {"SVG"|"PNG"} format @returns {Promise<Blob>} */
async function pictureFile(picture, format) {
  const text = new XMLSerializer().serializeToString(picture);
  if (format === "SVG") return new Blob([text], { type: "image/svg+xml" });
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  // Twice as fine as the screen, for print.
  const [width, height] = [2 * image.width, 2 * image.height];
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/**
 * The buttons that save `figure`. The style sheet must keep the class `save` from being printed.
 * @param {HTMLElement} figure holds the chart or the canvas @param {("SVG"|"PNG")[]} formats
 * @returns {HTMLElement}
 */
function saveButtons(figure, formats = ["SVG", "PNG"]) {
  const button = (format) => {
    const onclick = async () => {
      const name = titleOf(figure).toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "chart";
      const href = URL.createObjectURL(await pictureFile(pictureOf(figure), format));
      const download = `${name.slice(0, 80)}.${format.toLowerCase()}`;
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    };
    const properties = { type: "button", textContent: `Save as ${format}`, onclick };
    return Object.assign(document.createElement("button"), properties);
  };
  const row = Object.assign(document.createElement("div"), { className: "save" });
  row.append(...formats.map(button));
  return row;
}
