// What one bit or one fault does, and the command that replays it.

/** @type {(text: string) => HTMLElement} */
function commandBox(text) {
  // Lines break between words, and not after an option's dashes.
  const code =
      element("code", ...text.split(/( --\S+)/).flatMap((part, index) => (index % 2 === 0 ? [part] : [
                                                          " ", element("span.option", part.slice(1))
                                                        ])));
  const copy = button(".copy", async () => {
    /** @type {Selection} */ (getSelection()).selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch (refusal) {
      copy.textContent = "Selected";
    }
  }, "Copy");
  return element("div.command", code, copy);
}

/** @type {(focus: Focus) => HTMLElement} */
function bitHeading({build, register, bit}) {
  const {model, registers} = build.data;
  const bits = model ? model.bits : "1";
  if (build.place === "skip")
    return element("h3", bits === "1" ? "A skip" : `A skip of ${bits} instructions`);
  const lowest = build.describeBit(register, bit);
  const extent = {"1": `Bit ${lowest}`, "all": "All bits", "byte": `The byte from bit ${lowest}`}[bits] ||
      `${bits} bits from bit ${lowest}`;
  if (build.place === "instruction") return element("h3", `${extent} of the encoding`);
  return element("h3", `${extent} of `, element("code", registers[register].name));
}

/**
 * What the chosen fault makes of the instruction or of its address, as a pair for `definitions`.
 * @type {(focus: Focus) => string[]}
 */
function mutation({build, instruction, bit}) {
  return [
    build.place === "pc" ? "Goes to" : "Becomes", build.data.instructions[instruction].mutations[bit] || ""
  ];
}

/**
 * The chosen bit over all executions of the chosen instruction.
 * @type {(focus: Focus) => Child[]}
 */
function bitDetail(focus) {
  const {build, register, bit} = focus;
  if (register < 0) return [element("p.empty", "No register is live here.")];
  const facts = build.data.instructions[focus.instruction]
                    .operands.map((place) => build.data.operands[place])
                    .filter((operand) => operand.register === register && (operand.kinds[bit] || " ") !== " ")
                    .map((operand) => element("p.fact", describeFact(operand, bit)));
  const found = focus.registers.find((each) => each.register === register);
  if (!found || build.isStatic) {
    const isExposed = found && found.bits[bit][0] > 0;
    return [
      bitHeading(focus),
      element("p", `Just after this instruction it is ${isExposed ? "exposed" : "masked"}.`), ...facts
    ];
  }
  const counts = found.bits[bit];
  const tried = counts.reduce((sum, count) => sum + count, 0);
  const outcomes =
      WORST_FIRST.filter((column) => counts[column] > 0)
          .map(
              (column) => element(
                  "div.outcome",
                  element(
                      "div.outcome-title", outcomeSwatch(column),
                      element("span.context", `${commas(counts[column])} of ${counted(tried, build.noun)}`)),
                  commandBox(build.replayCommand(register, bit, found.examples[bit][column]))));
  return [
    bitHeading(focus), ...outcomes, tried === 0 && element("p", `No such ${build.noun} was tried here.`),
    definitions([mutation(focus)]), ...facts
  ];
}

/**
 * The chosen bit at the chosen step.
 * @type {(focus: Focus) => Child[]}
 */
function faultDetail(focus) {
  const {build, register, bit, position, instruction} = focus;
  if (position < 0) return [element("p.empty", "Click the map to choose a fault.")];
  const letter = build.patternAt(register, position)[bit];
  const row = build.tracks[register].variables[build.stretchAt(register, position)];
  const {rows, fieldOwners} = build.data;
  const held = (build.place === "memory" ? rows.field : rows.variable)[row];
  const [, frame, area] = fieldOwners[row] || [];
  const {address, assembly, frames} = build.data.instructions[instruction];
  const heading = bitHeading(focus);
  heading.append(` at step ${commas(build.steps[position])}`);
  return [
    heading,
    element(
        "div.outcome",
        element("div.outcome-title", letter === "." ? "Not tried" : outcomeSwatch(Number(letter))),
        commandBox(build.replayCommand(register, bit, position))),
    definitions([
      ["Holds", held ? held.name + (held.within && ` in ${held.within}`) : ""],
      ["Area", area === undefined ? "" : rows.area[area].name],
      ["Frame", area !== undefined && rows.area[area].name === "stack" ? rows.frame[frame].name : ""],
      [build.place === "skip" || build.place === "instruction" ? "Strikes" : "Before", assembly],
      mutation(focus),
      ["At", `${address} in ${build.functionName(instruction)}`],
      ["Line", frames.length > 0 ? build.describePlace(frames[0]) : ""],
    ]),
  ];
}
