// What the reader has chosen in one build. Every section follows it.

class Focus {
  /**
   * @param {Build} build
   * @param {Metric} metric
   */
  constructor(build, metric) {
    this.build = build;
    this.metric = metric;
    /** Whether code is charged with the faults in its values, or with those that strike while it runs. */
    this.byProducer = build.hasProducers;
    this.instruction = -1;
    /** Which of the instruction's frames the source shows. */
    this.frame = 0;
    this.register = -1;
    this.bit = -1;
    /** One execution of the instruction, or -1 if the timeline has none. */
    this.position = -1;
    /** @type {RegisterBits[]} At the instruction. */
    this.registers = [];
    /** @type {(() => void)[]} */
    this.followers = [];
  }

  announce() {
    for (const follow of this.followers) follow();
  }

  /** @param {Counts} counts */
  harm(counts) {
    return measure(this.metric, counts);
  }

  /** @param {Instruction} instruction */
  chargeOf({counts, produced}) {
    return this.byProducer ? produced || this.build.noCounts() : counts;
  }

  /** @param {"line" | "function"} scope */
  chargedRows(scope) {
    const {rows} = this.build.data;
    return this.byProducer ? rows[scope === "line" ? "producer-line" : "producer-function"] : rows[scope];
  }

  /** @param {number} instruction */
  enter(instruction) {
    if (instruction !== this.instruction) this.registers = this.build.bitsAt(instruction);
    this.instruction = instruction;
    this.frame = 0;
  }

  /**
   * Also chooses its worst register, unless one is given, and that register's worst bit.
   * @param {number} instruction
   * @param {{frame?: number, register?: number}} details
   */
  chooseInstruction(instruction, {frame = 0, register = -1} = {}) {
    this.enter(instruction);
    this.frame = frame;
    const worst = best(
        this.registers.filter((each) => this.build.data.registers[each.register].stored.length > 0),
        (each) => (each.register === register ? Infinity : this.harm(each.counts)));
    const bit = worst &&
        best(this.build.data.registers[worst.register].stored, (index) => this.harm(worst.bits[index]));
    if (worst && bit !== undefined)
      this.chooseBit(worst.register, bit);
    else
      this.chooseBit(-1, -1);
  }

  /**
   * Also chooses an execution in which that bit does its worst.
   * @param {number} register
   * @param {number} bit
   */
  chooseBit(register, bit) {
    [this.register, this.bit] = [register, bit];
    const found = this.registers.find((each) => each.register === register);
    const examples =
        found ? [...this.metric.columns, ...WORST_FIRST].map((column) => found.examples[bit][column]) : [];
    const position = examples.find((each) => each !== undefined);
    this.position = position === undefined ? -1 : position;
    this.announce();
  }

  /**
   * @param {number} register
   * @param {number} position
   * @param {number} bit Or -1 for the worst.
   */
  chooseFault(register, position, bit = -1) {
    this.enter(this.build.executed[position]);
    const pattern = this.build.patternAt(register, position);
    const worst = [...this.metric.columns, ...WORST_FIRST].find((column) => pattern.includes(String(column)));
    [this.register, this.position] = [register, position];
    const {mutations} = this.build.data.instructions[this.instruction];
    // A short encoding lacks the upper bits.
    this.bit = bit >= 0 && (mutations.length === 0 || mutations[bit]) ?
        bit :
        Math.max(this.build.data.registers[register].stored[0], pattern.indexOf(String(worst)));
    this.announce();
  }

  /**
   * Chooses the worst of the instructions that fit, if there is one.
   * @param {(instruction: Instruction) => boolean} fits
   * @param {(instruction: Instruction) => {frame?: number, register?: number}} details
   */
  chooseWorst(fits, details = () => ({})) {
    const {instructions} = this.build.data;
    const candidates = [...instructions.keys()].filter((index) => fits(instructions[index]));
    const worst = best(candidates, (index) => {
      const {executions, frames} = instructions[index];
      const hasLine = frames.length > 0 && frames[0].line > 0;  // Nearly as bad, with a line, shows more.
      return this.harm(this.chargeOf(instructions[index])) * (hasLine ? 1.1 : 1) + (executions > 0 ? 0.5 : 0);
    });
    if (worst !== undefined) this.chooseInstruction(worst, details(instructions[worst]));
    return worst !== undefined;
  }

  /** @param {number} row */
  chooseFunction(row) {
    this.chooseWorst((instruction) => instruction.function === row);
  }

  /**
   * @param {number} file
   * @param {number} line
   */
  chooseLine(file, line) {
    /** @param {Instruction} instruction */
    const frameOf = ({frames}) => frames.findIndex((frame) => frame.file === file && frame.line === line);
    if (this.chooseWorst((instruction) => frameOf(instruction) === 0)) return;
    this.chooseWorst(
        (instruction) => frameOf(instruction) > 0, (instruction) => ({frame: frameOf(instruction)}));
  }

  /** @param {number} row */
  chooseVariable(row) {
    const moment = this.build.worstMomentOf((held) => held === row, this.metric);
    if (moment) return this.chooseFault(moment.register, moment.position);
    /** @param {Instruction} instruction */
    const holder = ({holdings}) => (holdings.find(([, variable]) => variable === row) || [-1])[0];
    if (this.chooseWorst((each) => holder(each) >= 0, (each) => ({register: holder(each)}))) return;
    const {function: functions, variable: variables} = this.build.data.rows;
    this.chooseWorst((instruction) => functions[instruction.function].name === variables[row].within);
  }

  /**
   * Chooses the worst instruction that produces it or, if none does, the one that it waits longest for.
   * @param {number} row
   * @returns {boolean} Whether there is either.
   */
  chooseValue(row) {
    const {instructions, uses} = flowOf(this.build.data.rows.value[row]);
    const use = uses.find(({instruction}) => instruction >= 0);
    const producer = best(
        instructions.filter((index) => index >= 0),
        (index) => this.harm(this.build.data.instructions[index].produced || this.build.noCounts()));
    if (producer === undefined && !use) return false;
    this.byProducer = true;
    if (producer !== undefined)
      this.chooseInstruction(producer);
    else if (use)
      this.chooseInstruction(use.instruction, {register: use.register});
    return true;
  }

  /**
   * The same, for the first view, which should have a fault to show. A sample or a window may have none at
   * the producer, and then its function's worst instruction stands in.
   * @param {number} row
   */
  openOnValue(row) {
    if (!this.chooseValue(row)) return false;
    if (this.position >= 0) return true;
    const {instructions} = this.build.data;
    const mapped = [...instructions.keys()].filter((index) => this.build.positions[index].length > 0);
    const near =
        mapped.filter((index) => instructions[index].function === instructions[this.instruction].function);
    const worst = best(near.length > 0 ? near : mapped, (index) => this.harm(instructions[index].counts));
    if (worst !== undefined) this.chooseInstruction(worst);
    return true;
  }

  /** @param {number} register */
  chooseRegister(register) {
    const track = this.build.tracks[register];
    const stretch = track &&
        best(track.lengths.keys(),
             (index) => track.lengths[index] * this.harm(this.build.patternCounts[track.patterns[index]]));
    if (stretch !== undefined)
      this.chooseFault(register, track.ends[stretch] - 1);
    else
      this.chooseWorst(({exposed}) => exposed.some(([each]) => each === register), () => ({register}));
  }

  /**
   * @param {Scope} scope
   * @param {number} index
   */
  chooseRow(scope, index) {
    const {rows} = this.build.data;
    const {file, line, within} = rows[scope][index];
    // The code then shows the same numbers as the row.
    if (["function", "line", "instruction"].includes(scope)) this.byProducer = false;
    if (scope === "function")
      this.chooseFunction(index);
    else if (scope === "variable")
      this.chooseVariable(index);
    else if (scope === "register")
      this.chooseRegister(index);
    else if (scope === "instruction")
      this.chooseInstruction(index);
    else if (file >= 0)
      this.chooseLine(file, line);
    else
      this.chooseWorst(
          (each) => rows.function [each.function].name === within && !(each.frames[0] || {}).line);
  }
}
