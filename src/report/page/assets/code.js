// Source beside assembly.

/**
 * Tints a row by its share of the worst row's harm. The root keeps small shares visible.
 * @type {(row: HTMLElement, focus: Focus, counts: Counts, worst: number) => Child[]}
 */
function heat(row, focus, counts, worst) {
  const harm = focus.harm(counts);
  if (harm === 0) return [element("span.count"), element("span")];
  const column = best(focus.metric.columns, (each) => counts[each]) || 0;
  row.style.setProperty("--tint", `var(--${colourOf(counts, column)})`);
  row.style.setProperty("--heat", `${Math.round(3 + 17 * Math.sqrt(harm / worst))}%`);
  return [element("span.count", commas(harm)), bar(counts, focus.metric.columns, worst)];
}

/** One of the two listings. Its rows are made again only when it is to show something else. */
class Pane {
  /** @param {string} name */
  constructor(name) {
    this.title = element("div.pane-title");
    this.body = element("div.pane-body");
    this.root = element(`div.pane.${name}`, this.title, this.body);
    this.subject = "";
    /** @type {Map<number, HTMLElement>} */
    this.rows = new Map();
  }

  /**
   * @param {string} subject
   * @param {() => Child[]} make Also fills `rows`.
   */
  show(subject, make) {
    if (subject === this.subject) return;
    this.subject = subject;
    this.rows.clear();
    fill(this.body, make());
    this.body.scrollTop = 0;
  }

  /**
   * @param {number} chosen
   * @param {(key: number) => boolean} isRelated
   */
  mark(chosen, isRelated) {
    this.rows.forEach((row, key) => {
      row.classList.toggle("chosen", key === chosen);
      row.classList.toggle("related", isRelated(key));
      if (key === chosen)
        row.setAttribute("aria-current", "true");
      else
        row.removeAttribute("aria-current");
    });
    this.bringIntoView(chosen);
  }

  /** @param {number} key */
  bringIntoView(key) {
    const row = this.rows.get(key);
    if (row) reveal(this.body, row);
  }
}

/**
 * By line of the file that has code, the harm in the calls that were inlined there.
 * @type {(focus: Focus, file: number) => Map<number, number>}
 */
function inlinedHarm(focus, file) {
  const harm = new Map();
  for (const instruction of focus.build.data.instructions) {
    const counts = focus.chargeOf(instruction);
    const lines = instruction.frames.map((frame) => (frame.file === file ? frame.line : 0));
    for (const line of new Set(lines)) {
      if (line > 0) harm.set(line, (harm.get(line) || 0) + (line === lines[0] ? 0 : focus.harm(counts)));
    }
  }
  return harm;
}

/** @type {(focus: Focus, pane: Pane, fileNumber: number) => Child[]} */
function sourceRows(focus, pane, fileNumber) {
  const {build} = focus;
  const file = build.data.files[fileNumber];
  if (!file) return [element("p.empty", "The debug information has no source for this instruction.")];
  const own = new Map(focus.chargedRows("line")
                          .filter((row) => row.file === fileNumber)
                          .map((row) => [row.line, row.counts]));
  const worst = [...own.values()].reduce((most, counts) => Math.max(most, focus.harm(counts)), 0);
  const inlined = inlinedHarm(focus, fileNumber);
  // Without its text, a file still has its lines with code.
  const numbers =
      [...new Set([...file.lines.map((_, index) => index + 1), ...inlined.keys()])].sort((a, b) => a - b);
  const rows = numbers.map((line) => {
    const row =
        inlined.has(line) ? button(".row", () => focus.chooseLine(fileNumber, line)) : element("div.row");
    const inCalls = inlined.get(line) || 0;
    fill(row, [
      ...heat(row, focus, own.get(line) || build.noCounts(), worst),
      element("span.number", String(line)),
      element(
          "span.text", file.lines[line - 1] || "",
          inCalls > 0 && element("span.aside", `+${commas(inCalls)} inlined`)),
    ]);
    pane.rows.set(line, row);
    return row;
  });
  return [file.problem !== "" && warning(`${file.path} ${file.problem}.`), ...rows];
}

/** @type {(focus: Focus, pane: Pane, functionRow: number) => Child[]} */
function assemblyRows(focus, pane, functionRow) {
  const {build} = focus;
  const {instructions, basis} = build.data;
  const members = [...instructions.keys()].filter((index) => instructions[index].function === functionRow);
  const worst =
      members.reduce((most, index) => Math.max(most, focus.harm(focus.chargeOf(instructions[index]))), 0);
  return members.map((index) => {
    const {address, assembly, executions, frames} = instructions[index];
    const row = button(executions > 0 ? ".row" : ".row.idle", () => focus.chooseInstruction(index));
    const origin = frames.length > 0 ?
        (frames.length > 1 ? `${frames[0].name} · ` : "") + build.describePlace(frames[0]) :
        "";
    const [, mnemonic, operands] = /^(\S*)\s*(.*)$/.exec(assembly) || ["", assembly, ""];
    fill(row, [
      ...heat(row, focus, focus.chargeOf(instructions[index]), worst),
      element("span.number", address.slice(2)),
      element("span.text", element(build.data.sha256 ? "span.mnemonic" : "span", mnemonic + " "), operands),
      element("span.origin", origin),
      element("span.times", basis === "static" ? "" : `×${commas(executions)}`),
    ]);
    pane.rows.set(index, row);
    return row;
  });
}

/** @type {(focus: Focus) => HTMLElement[]} */
function functionOptions(focus) {
  const harm = new Map(focus.chargedRows("function").map(({name, counts}) => [name, focus.harm(counts)]));
  return focus.build.data.rows.function.map(({name}, index) => ({name, index, faults: harm.get(name) || 0}))
      .sort((a, b) => b.faults - a.faults)
      .map(({name, index, faults}) => new Option(`${name} (${commas(faults)})`, String(index)));
}

/** @type {(focus: Focus) => HTMLElement} */
function chargeSwitcher(focus) {
  return switcher(["What it produces", "What strikes while it runs"], focus.byProducer ? 0 : 1, (index) => {
    focus.byProducer = index === 0;
    focus.announce();
    // The button has been made anew, and the keyboard must not lose its place.
    /** @type {HTMLElement} */ (document.querySelector(".charge [aria-pressed=true]")).focus();
  });
}

/** @type {(focus: Focus) => HTMLSelectElement} */
function functionMenu(focus) {
  const menu = document.createElement("select");
  menu.setAttribute("aria-label", "Function");
  menu.addEventListener("change", () => focus.chooseFunction(Number(menu.value)));
  return menu;
}

/**
 * The chain of inlined calls, the outermost first.
 * @type {(focus: Focus) => Child[]}
 */
function breadcrumbs(focus) {
  const {build, instruction} = focus;
  const crumbs = build.data.instructions[instruction].frames.map(
      (frame, index) => titled(
          button(
              index === focus.frame ? ".crumb.chosen" : ".crumb",
              () => focus.chooseInstruction(instruction, {frame: index, register: focus.register}),
              frame.name, element("span.context", build.describePlace(frame))),
          frame.file < 0 ? "" : build.data.files[frame.file].path));
  return crumbs.length > 0 ? crumbs.reverse() : ["Source"];
}

/**
 * For an instruction that the compiler ties to no line, the line of the closest one that has one in that
 * file.
 * @type {(instructions: Instruction[], index: number, file: number) => number}
 */
function nearestLine(instructions, index, file) {
  /** @param {number} other */
  const frameOf = (other) =>
      instructions[other].frames.find((frame) => frame.file === file && frame.line > 0);
  const nearest =
      best(instructions.keys(), (other) => (frameOf(other) ? -Math.abs(other - index) : -Infinity));
  return nearest === undefined ? 0 : /** @type {Frame} */ (frameOf(nearest)).line;
}

/** @type {(focus: Focus) => HTMLElement} */
function codeSection(focus) {
  const {instructions, files} = focus.build.data;
  const [source, assembly] = [new Pane("source"), new Pane("assembly")];
  const menu = functionMenu(focus);
  const chooser = element("div.tools.charge");
  /** @type {boolean | null} */
  let shownByProducer = null;
  fill(assembly.title, ["Assembly of", menu]);
  focus.followers.push(() => {
    const chosen = instructions[focus.instruction];
    if (focus.byProducer !== shownByProducer) {
      shownByProducer = focus.byProducer;
      fill(menu, functionOptions(focus));
      fill(chooser, ["Colour by", chargeSwitcher(focus)]);
    }
    const {file, line} = chosen.frames[focus.frame] || {file: -1, line: 0};
    fill(source.title, breadcrumbs(focus));
    source.show(`${file} ${focus.byProducer}`, () => sourceRows(focus, source, file));
    source.mark(line, () => false);
    if (line === 0) source.bringIntoView(nearestLine(instructions, focus.instruction, file));
    menu.value = String(chosen.function);
    assembly.show(
        `${chosen.function} ${focus.byProducer}`, () => assemblyRows(focus, assembly, chosen.function));
    assembly.mark(
        focus.instruction,
        (index) => line > 0 &&
            instructions[index].frames.some((frame) => frame.file === file && frame.line === line));
  });
  return section(
      "code", "In the code", "", focus.build.hasProducers && chooser,
      element("div.panes", files.length > 0 && source.root, assembly.root),
      focus.build.hasProducers && productsPanel(focus),
      focus.build.place !== "memory" && !focus.build.data.pairs && bitsPanel(focus));
}
