// Small parts that every section uses. Text only ever enters the page as text nodes.

/** @typedef {Node | string | false | null} Child */

/**
 * @param {string} shape A tag and its classes, as in "span.chip.sdc".
 * @param {...Child} children
 * @returns {HTMLElement}
 */
function element(shape, ...children) {
  const [tag, ...classes] = shape.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  fill(node, children);
  return node;
}

/** @type {(node: HTMLElement, children: Child[]) => void} */
function fill(node, children) {
  node.textContent = "";
  for (const child of children) {
    if (child) node.append(child);
  }
}

/** @type {(shape: string, action: () => void, ...children: Child[]) => HTMLElement} */
function button(shape, action, ...children) {
  const node = element("button" + shape, ...children);
  node.addEventListener("click", action);
  return node;
}

/** @type {(node: HTMLElement, title: string) => HTMLElement} */
function titled(node, title) {
  node.title = title;
  return node;
}

/** @type {(id: string, heading: string, lead: string, ...children: Child[]) => HTMLElement} */
function section(id, heading, lead, ...children) {
  const node = element("section", element("h2", heading), lead && element("p.lead", lead), ...children);
  node.id = id;
  return node;
}

/** @type {(labels: string[], chosen: number, choose: (index: number) => void) => HTMLElement} */
function switcher(labels, chosen, choose) {
  return element("span.switcher", ...labels.map((label, index) => {
    const choice = button("", () => choose(index), label);
    choice.setAttribute("aria-pressed", String(index === chosen));
    return choice;
  }));
}

const NUMBERS = new Intl.NumberFormat("en-US");

/** @type {(number: number) => string} */
const commas = (number) => NUMBERS.format(number);

/** @type {(number: number, noun: string) => string} */
const counted = (number, noun) => `${commas(number)} ${noun}${number === 1 ? "" : "s"}`;

/**
 * Never rounds to none or to all.
 * @type {(part: number, whole: number) => string}
 */
function percent(part, whole) {
  if (part === 0) return "0%";
  const share = 100 * part / whole;
  if (share > 99.9 && part < whole) return ">99.9%";
  return share < 0.1 ? "<0.1%" : `${share.toFixed(1)}%`;
}

/** @type {(counts: Counts, column: number) => string} */
const colourOf = (counts, column) => (counts.length === 1 ? "surface" : OUTCOMES[column].key);

/**
 * Those columns side by side, in a bar that `whole` would fill.
 * @type {(counts: Counts, columns: number[], whole: number) => HTMLElement}
 */
function bar(counts, columns, whole) {
  return element("span.bar", ...columns.filter((column) => counts[column] > 0).map((column) => {
    const part = element("i." + colourOf(counts, column));
    part.style.width = `${100 * counts[column] / whole}%`;
    return part;
  }));
}

/** @type {(colour: string, label: string, letter?: string) => HTMLElement} */
const swatch = (colour, label, letter = "") => element("span.swatch", element("i." + colour, letter), label);

/** @type {(column: number) => HTMLElement} */
const outcomeSwatch = (column) =>
    swatch(OUTCOMES[column].key, OUTCOMES[column].label, OUTCOMES[column].letter);

/** @type {(heading: string, items: string[]) => Child[]} */
function titledList(heading, items) {
  return items.length === 0 ?
      [] :
      [element("h3", heading), element("ul", ...items.map((item) => element("li", item)))];
}

/**
 * The first row has the headings, and the first column the rows' names.
 * @type {(rows: Child[][]) => HTMLElement}
 */
function table(rows) {
  return element(
      "table",
      ...rows.map(
          (cells, row) => element(
              "tr", ...cells.map((cell, column) => element(row === 0 || column === 0 ? "th" : "td", cell)))));
}

/** @type {(text: string) => HTMLElement} */
const warning = (text) => element("p.warning", text);

/**
 * A list that shows its first rows, and more on demand.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => HTMLElement} render
 */
function shortList(items, render) {
  const list = element("div.list");
  let shown = 0;
  const more = button(".more", () => extend(50));
  /** @param {number} count */
  function extend(count) {
    list.append(...items.slice(shown, shown + count).map(render));
    shown += count;
    more.hidden = shown >= items.length;
    more.textContent = `${commas(items.length - shown)} more`;
  }
  extend(6);
  return element("div", list, items.length === 0 && element("p.empty", "None."), more);
}

/**
 * The first item with the highest score, if there is any item.
 * @template T
 * @param {Iterable<T>} items
 * @param {(item: T) => number} score
 */
function best(items, score) {
  let found;
  let highest = -Infinity;
  for (const item of items) {
    const value = score(item);
    if (value > highest) [found, highest] = [item, value];
  }
  return found;
}

/**
 * Scrolls a pane, and not the page, so that `row` is in view.
 * @type {(pane: HTMLElement, row: HTMLElement) => void}
 */
function reveal(pane, row) {
  const top = row.offsetTop - pane.scrollTop;
  const margin = row === document.activeElement ? 0 : 2 * row.offsetHeight;  // What was clicked stays put.
  if (top < margin || top + row.offsetHeight + margin > pane.clientHeight)
    pane.scrollTop = row.offsetTop - pane.clientHeight / 2;
}

/**
 * Pairs of a name and a value. Those without a value are left out.
 * @type {(pairs: string[][]) => HTMLElement}
 */
function definitions(pairs) {
  return element(
      "dl", ...pairs.flatMap(([name, value]) => (value ? [element("dt", name), element("dd", value)] : [])));
}
