// Questions about one build's data. A position is a place in the timeline, which may skip steps.

/**
 * What flips of one register do, over some executions of an instruction.
 * @typedef {object} RegisterBits
 * @property {number} register
 * @property {Counts} counts
 * @property {Counts[]} bits
 * @property {number[][]} examples By bit and outcome, the first position that has it.
 * @property {number[]} variables The rows of what it holds, the most frequent first.
 */

class Build {
  /** @param {BuildData} data */
  constructor(data) {
    this.data = data;
    this.isStatic = data.model === null;
    /** The kind of place that faults hit. */
    this.place = data.model ? data.model.name : "register";
    this.noun = faultNoun(data);
    this.hasProducers = data.rows.value.length > 0;
    data.rows.instruction = data.instructions.map(({address, assembly, counts, function: row}) => ({
                                                    name: `${address} ${assembly.replace(/\s+/, " ")}`,
                                                    within: data.rows.function [row].name,
                                                    file: -1,
                                                    line: 0,
                                                    counts
                                                  }));
    const timeline = data.timeline || {strides: [], instructions: [], registers: []};
    /** By position. */
    this.steps = Build.runningSums(timeline.strides);
    this.executed = timeline.instructions;
    this.tracks = timeline.registers.map((track) => ({...track, ends: Build.runningSums(track.lengths)}));
    /** @type {number[][]} By instruction. */
    this.positions = data.instructions.map(() => []);
    this.executed.forEach((instruction, position) => this.positions[instruction].push(position));
    /** By pattern, how many of its bits have each outcome. */
    this.patternCounts = data.patterns.map((pattern) => {
      const counts = this.noCounts();
      for (const letter of pattern) {
        if (letter !== ".") counts[Number(letter)] += 1;
      }
      return counts;
    });
  }

  /** @param {number[]} numbers */
  static runningSums(numbers) {
    let sum = 0;
    return numbers.map((number) => (sum += number));
  }

  /** @returns {Counts} */
  noCounts() {
    return this.data.total.map(() => 0);
  }

  /**
   * @param {number} register
   * @param {number} position
   * @returns {number} The place in its track of the stretch that covers the position.
   */
  stretchAt(register, position) {
    const {ends} = this.tracks[register];
    let [low, high] = [0, ends.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle] > position)
        high = middle;
      else
        low = middle + 1;
    }
    return low;
  }

  /**
   * @param {number} register
   * @param {number} position
   */
  patternAt(register, position) {
    return this.data.patterns[this.tracks[register].patterns[this.stretchAt(register, position)]];
  }

  /**
   * @param {number} register
   * @param {number[]} positions
   * @returns {RegisterBits}
   */
  bitsOver(register, positions) {
    const track = this.tracks[register];
    /** @type {Map<number, {times: number, first: number}>} */
    const patterns = new Map();
    /** @type {Map<number, number>} */
    const variables = new Map();
    for (const position of positions) {
      const stretch = this.stretchAt(register, position);
      const seen = patterns.get(track.patterns[stretch]) || {times: 0, first: position};
      seen.times += 1;
      patterns.set(track.patterns[stretch], seen);
      variables.set(track.variables[stretch], (variables.get(track.variables[stretch]) || 0) + 1);
    }
    const found = this.blankBits(register);
    patterns.forEach(({times, first}, pattern) => this.addPattern(found, pattern, times, first));
    variables.delete(-1);
    found.variables = [...variables].sort((a, b) => b[1] - a[1]).map(([row]) => row);
    return found;
  }

  /**
   * Every register, just before the instruction for a campaign and just after it for an analysis.
   * @param {number} instruction
   * @returns {RegisterBits[]}
   */
  bitsAt(instruction) {
    if (!this.isStatic)
      return this.tracks.map((_, register) => this.bitsOver(register, this.positions[instruction]));
    const {exposed, holdings} = this.data.instructions[instruction];
    return exposed.map(([register, pattern]) => {
      const found = this.blankBits(register);
      this.addPattern(found, pattern, 1, -1);
      found.variables = holdings.filter(([holder]) => holder === register).map(([, row]) => row);
      return found;
    });
  }

  /**
   * @param {number} register
   * @returns {RegisterBits}
   */
  blankBits(register) {
    const bits = Array.from({length: this.data.registers[register].width}, () => this.noCounts());
    return {register, counts: this.noCounts(), bits, examples: bits.map(() => []), variables: []};
  }

  /**
   * @param {RegisterBits} found
   * @param {number} pattern
   * @param {number} times
   * @param {number} first
   */
  addPattern(found, pattern, times, first) {
    [...this.data.patterns[pattern]].forEach((letter, bit) => {
      if (letter === ".") return;
      const outcome = Number(letter);
      if (found.bits[bit][outcome] === 0) found.examples[bit][outcome] = first;
      found.bits[bit][outcome] += times;
      found.counts[outcome] += times;
    });
  }

  /**
   * The register and position that end the stretch in which such a variable does the most harm.
   * @param {(row: number) => boolean} fits
   * @param {Metric} metric
   */
  worstMomentOf(fits, metric) {
    let worst = {register: -1, position: -1, harm: 0};
    this.tracks.forEach((track, register) => track.variables.forEach((held, stretch) => {
      if (held < 0 || !fits(held)) return;
      const harm = track.lengths[stretch] * measure(metric, this.patternCounts[track.patterns[stretch]]);
      if (harm > worst.harm) worst = {register, position: track.ends[stretch] - 1, harm};
    }));
    return worst.harm > 0 ? worst : null;
  }

  /**
   * Of the registers from `first` up to `end`, the one whose faults do the most harm at that position.
   * @param {number} first
   * @param {number} end
   * @param {number} position
   * @param {Metric} metric
   */
  worstRegister(first, end, position, metric) {
    const candidates = Array.from({length: end - first}, (_, index) => first + index);
    return best(candidates, (register) => {
             const counts =
                 this.patternCounts[this.tracks[register].patterns[this.stretchAt(register, position)]];
             return measure(metric, counts) + measure(FAILURES, counts) / 100 +
                 (counts[BENIGN] > 0 ? 0.001 : 0);
           }) || first;
  }

  /**
   * As in "30 (Z)".
   * @param {number} register
   * @param {number} bit
   */
  describeBit(register, bit) {
    const label = this.data.registers[register].labels[bit];
    return label ? `${bit} (${label})` : String(bit);
  }

  /** @param {{file: number, line: number}} place */
  describePlace({file, line}) {
    return file < 0 ? "" : this.data.files[file].name + (line > 0 ? `:${line}` : "");
  }

  /** @param {number} instruction */
  functionName(instruction) {
    return this.data.rows.function [this.data.instructions[instruction].function].name;
  }

  /**
   * @param {number} register
   * @param {number} bit
   * @param {number} position
   */
  replayCommand(register, bit, position) {
    const {name} = this.data.registers[register];
    const place = {register: ` --register ${name}`, memory: ` --location ${name}`}[this.place] || "";
    return `${this.data.replay} --step ${this.steps[position]}${place}${
        this.place === "skip" ? "" : ` --bit ${bit}`}`;
  }
}
