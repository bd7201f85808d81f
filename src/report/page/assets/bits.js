// The registers of one instruction, bit by bit.

/** @type {Record<string, string>} The style of each kind of an operand's bit. */
const KIND_STYLES = {
  m: "masked",
  e: "exposed",
  o: "own",
  s: "joined",
  r: "joined",
  a: "joined"
};

/**
 * A row of cells, the highest bit on the left.
 * @type {(width: number, cellOf: (bit: number) => HTMLElement) => HTMLElement}
 */
function cells(width, cellOf) {
  return element("span.cells", ...Array.from({length: width}, (_, index) => cellOf(width - 1 - index)));
}

/**
 * @type {(focus: Focus, style: string, register: number, bit: number, text: string, hint: string) =>
 *     HTMLElement}
 */
function bitCell(focus, style, register, bit, text, hint) {
  const {name, stored} = focus.build.data.registers[register];
  const {mutations} = focus.build.data.instructions[focus.instruction];
  if (!stored.includes(bit) || (mutations.length > 0 && !mutations[bit])) return element("span");
  const cell = button(".cell." + style, () => focus.chooseBit(register, bit), text);
  const place = focus.build.place === "skip" ? name : `${name} bit ${focus.build.describeBit(register, bit)}`;
  cell.title = `${place}: ${hint}${mutations[bit] ? `; it becomes ${mutations[bit]}` : ""}`;
  cell.setAttribute("aria-label", cell.title);
  Object.assign(cell.dataset, {register, bit});
  return cell;
}

/**
 * Each outcome fills its share of the cell's height, the worst at the bottom.
 * @type {(focus: Focus, found: RegisterBits, bit: number) => HTMLElement}
 */
function outcomeCell(focus, {register, bits}, bit) {
  const counts = bits[bit];
  if (focus.build.isStatic) {
    return bitCell(
        focus, counts[0] > 0 ? "surface" : "masked", register, bit, "", counts[0] > 0 ? "exposed" : "masked");
  }
  const present = WORST_FIRST.filter((column) => counts[column] > 0);
  if (present.length === 0) return bitCell(focus, "untried", register, bit, "", "not tried");
  const commonest = OUTCOMES[best(present, (column) => counts[column]) || BENIGN];
  const hint =
      present.map((column) => `${commas(counts[column])} ${OUTCOMES[column].label.toLowerCase()}`).join(", ");
  const cell = bitCell(focus, commonest.key, register, bit, commonest.letter, hint);
  const tops = Build.runningSums(present.map((column) => counts[column]));
  const stops = present.map(
      (column, index) => `var(--${OUTCOMES[column].key}) 0 ${100 * tops[index] / tops[tops.length - 1]}%`);
  cell.style.background = `linear-gradient(to top, ${stops.join(", ")})`;
  return cell;
}

/**
 * What the analysis knows of one bit of an operand, as a sentence.
 * @type {(operand: Operand, bit: number) => string}
 */
function describeFact({role, known, kinds, targets, peers, peerPlaces}, bit) {
  const kind = kinds[bit];
  const [target, place] = [targets, peerPlaces].map((text) => text.charCodeAt(bit) - "0".charCodeAt(0));
  const peer = `bit ${target} of ${peers[place]}`;
  /** @type {Record<string, string>} */
  const effects = {
    m: "is masked",
    e: "is not shown to be masked",
    o: "needs a run of its own",
    s: "is equivalent to the same flip just after this instruction",
    r: `is equivalent to a flip of ${peer} just after this instruction`,
    a: `is equivalent to a flip of ${peer}`,
  };
  const value = known[bit] === "x" ? "its value is unknown" : `it is always ${known[bit]}`;
  return `When ${role}, ${value}, and a flip ${effects[kind]}.`;
}

/** @type {(name: string, detail: string, row: HTMLElement, total?: string) => HTMLElement} */
function bitRow(name, detail, row, total = "") {
  return element(
      "div.bit-row", element("span.name", name), titled(element("span.label", detail), detail), row,
      element("span.count", total));
}

/** @type {(width: number) => HTMLElement} */
function ruler(width) {
  const stride = width > 32 ? 8 : width > 8 ? 4 : 1;
  return bitRow(
      "", "",
      cells(
          width, (bit) => element("span.tick", bit % stride === 0 || bit === width - 1 ? String(bit) : "")));
}

/** @type {(focus: Focus) => Child[]} */
function outcomeRows(focus) {
  const {build, instruction} = focus;
  const {executions, operands, mutations} = build.data.instructions[instruction];
  const seen = build.positions[instruction].length;
  if (!build.isStatic && seen === 0) {
    return [element(
        "p.empty",
        executions === 0 ? "The run never executes this instruction." :
                           "None of its executions is among the steps of the map below.")];
  }
  const used = operands.map((place) => build.data.operands[place].register);
  const hitsRegisters = build.place === "register";
  /** @param {RegisterBits} found */
  const matters = ({counts, register}) => build.isStatic || !hitsRegisters || used.includes(register) ||
      counts.some((count, column) => count > 0 && column !== BENIGN);
  const shown = focus.registers.filter((found) => found.bits.length > 0 && matters(found))
                    .sort((a, b) => focus.harm(b.counts) - focus.harm(a.counts));
  const scope = seen === executions ? counted(seen, "execution") :
                                      `${commas(seen)} of ${counted(executions, "execution")}`;
  const legend = build.isStatic ? [swatch("surface", "Exposed"), swatch("masked", "Masked")] :
                                  WORST_FIRST.map(outcomeSwatch);
  const hasUntried = shown.some(
      ({register, bits}) => build.data.registers[register].stored.some(
          (bit) => (mutations.length === 0 || mutations[bit]) && bits[bit].every((count) => count === 0)));
  if (hasUntried && !build.isStatic) legend.push(swatch("untried", "Not tried"));
  /** @type {(found: RegisterBits) => [string, string]} */
  const labelsOf = ({register, variables}) => {
    const {name} = build.data.registers[register];
    const held = variables.map((row) => build.data.rows.variable[row].name)
                     .filter((each) => !each.startsWith("(unnamed"));
    return hitsRegisters ? [name, held.join(", ")] : ["", name];
  };
  return [
    element(
        "h4",
        build.isStatic ? "Live registers just after it" :
                         `A ${build.noun} ${hitsRegisters ? "just before it" : "here"}, over ${scope}`,
        element("span.legend", ...legend)),
    shown.length > 0 && build.place !== "skip" && ruler(shown[0].bits.length),
    ...shown.map(
        (found) => bitRow(
            ...labelsOf(found), cells(found.bits.length, (bit) => outcomeCell(focus, found, bit)),
            commas(focus.harm(found.counts)))),
    hitsRegisters &&
        element(
            "p.aside",
            build.isStatic ? "All other registers are masked." :
                             `In all other registers, every ${build.noun} that was tried is benign.`),
  ];
}

/** @type {(focus: Focus) => Child[]} */
function factRows(focus) {
  const {data} = focus.build;
  const operands = data.instructions[focus.instruction].operands.map((place) => data.operands[place]);
  if (operands.length === 0) return [];
  const legend = [
    swatch("exposed", "Known value", "1"), swatch("masked", "Masked"),
    swatch("joined", "Equivalent to another"), swatch("own", "Needs its own run")
  ];
  return [
    element("h4", "Its operands, for every input", element("span.legend", ...legend)),
    ...operands.map(
        (operand) => bitRow(
            operand.name, operand.role,
            cells(
                operand.known.length,
                (bit) => operand.kinds[bit] === " " ?
                    element("span") :
                    bitCell(
                        focus, KIND_STYLES[operand.kinds[bit]], operand.register, bit,
                        operand.known[bit].replace("x", ""), describeFact(operand, bit))))),
  ];
}

/** @type {(focus: Focus) => HTMLElement} */
function bitsPanel(focus) {
  const grid = element("div.bit-grid");
  const detail = element("div.detail");
  let shown = -1;
  focus.followers.push(() => {
    if (shown !== focus.instruction) {
      shown = focus.instruction;
      const {address, assembly} = focus.build.data.instructions[shown];
      const heading = element("h3", element("code", assembly), element("span.context", `at ${address}`));
      const [outcomes, facts] = [outcomeRows(focus), factRows(focus)];
      fill(grid, [heading, ...(focus.build.isStatic ? [...facts, ...outcomes] : [...outcomes, ...facts])]);
    }
    for (const cell of grid.querySelectorAll("button")) {
      cell.classList.toggle(
          "chosen",
          Number(cell.dataset.register) === focus.register && Number(cell.dataset.bit) === focus.bit);
    }
    fill(detail, bitDetail(focus));
  });
  return element("div.card.split.bits", grid, detail);
}
