// What page_data.cpp writes into the page. A `file` is a place in BuildData.files, or -1 for none.

/** @typedef {number[]} Counts Faults by outcome or, for a static analysis, only the surface. */
/**
 * @typedef {"function" | "line" | "variable" | "register" | "instruction" | "field" | "frame" | "area"}
 * Scope
 */
/** @typedef {"value" | "producer-line" | "producer-function"} ProducerScope */
/**
 * Where a value comes from and goes. An instruction is -1 outside the code, and so is a register in memory.
 * @typedef {{place: string, instruction: number, register: number, wait: number}} Use
 * @typedef {{place: string, instructions: number[], uses: Use[]}} Flow The worst, and the longest wait,
 * first.
 */
/**
 * Only the rows of values have a flow.
 * @typedef {{name: string, within: string, file: number, line: number, counts: Counts, flow?: Flow}} Row
 */
/** @typedef {{name: string, file: number, line: number}} Frame */
/** @typedef {{path: string, name: string, lines: string[], problem: string, verified: boolean}} SourceFile */

/**
 * @typedef {object} Instruction
 * @property {string} address
 * @property {number} function Its row.
 * @property {string} assembly
 * @property {number} executions
 * @property {Counts} counts
 * @property {Counts | null} produced The faults that hit its values, if there are any.
 * @property {Frame[]} frames The innermost first.
 * @property {number[][]} holdings Pairs of a register and its variable's row.
 * @property {number[][]} exposed Without a timeline: pairs of a register and its pattern just afterwards.
 * @property {string[]} mutations By bit, what a fault makes of its encoding or its address; or none at all.
 * @property {number[]} operands Places in BuildData.operands.
 */

/**
 * The strings have a character for each bit, the lowest first.
 * @typedef {object} Operand
 * @property {string} name
 * @property {number} register
 * @property {string} role
 * @property {string} known 0, 1 or x.
 * @property {string} kinds [m]asked, [e]xposed, [o]wn run, [s]tays, or joins a [r]esult or [a]n operand. A
 *     space is a bit that is not accessed.
 * @property {string} targets The bit that it joins, counted from the character 0.
 * @property {string} peerPlaces The place in `peers` of that bit's register, counted likewise.
 * @property {string[]} peers
 */

/**
 * A number that is no register, or only a further field of one, has no name and no bits. In a campaign on
 * memory these are bytes, named by their addresses.
 * @typedef {object} Register
 * @property {string} name
 * @property {number} width One more than its highest bit.
 * @property {number[]} stored The lowest bit of each fault, rising.
 * @property {Record<number, string>} labels The names of flags, by bit.
 */

/**
 * A register over time, in stretches of steps. A byte has fields for variables. -1 is none.
 * @typedef {{lengths: number[], patterns: number[], variables: number[]}} Track
 */

/**
 * @typedef {{name: string, bits: string, effect: string, lasts: string, faults: number, title: string}}
 * Model
 */

/**
 * The failing pairs in which neither fault fails alone. Only the largest groups are listed.
 * @typedef {{address: string, function: string, line: string, assembly: string}} PairSite
 * @typedef {{count: number, sites: PairSite[], command: string}} PairGroup
 * @typedef {{outcome: number, ending: string, count: number, groups: PairGroup[]}} PairVerdict
 * @typedef {{sampled: boolean, verdicts: PairVerdict[]}} Pairs
 */

/**
 * Each number comes with the two ends of its interval. The rows are the outcomes, and then all failures.
 * @typedef {object} Rate
 * @property {string} name
 * @property {string} title Empty for a sum.
 * @property {number} fitPerBit
 * @property {boolean} estimate
 * @property {number[][]} fit
 * @property {number[][]} perRun Empty without a clock.
 * @property {number[] | null} detected
 */
/** @typedef {{list: Rate[], timing: string, formulas: string[], assumptions: string[]}} Rates */

/**
 * @typedef {object} BuildData
 * @property {string} path Of the result file.
 * @property {Model | null} model A static analysis has none.
 * @property {Scope[]} scopes Those that have rows.
 * @property {number[][]} fieldOwners For each row of fields, those of its variable, its frame and its area.
 * @property {Pairs | null} pairs
 * @property {string} program
 * @property {string} sha256
 * @property {"exact" | "estimate" | "incomplete" | "static" | "profiled"} basis
 * @property {Counts} total
 * @property {number[][]} confidence
 * @property {number} space
 * @property {number} steps
 * @property {{name: string, counts: Counts}[]} endings That of the fault-free run comes first.
 * @property {string[]} warnings
 * @property {string[]} notes
 * @property {string[]} assumptions
 * @property {string[][]} record
 * @property {string} replay
 * @property {Register[]} registers
 * @property {Record<Scope | ProducerScope, Row[]>} rows
 * @property {{text: string, command: string}} advice Either may be empty.
 * @property {SourceFile[]} files
 * @property {Instruction[]} instructions
 * @property {{strides: number[], instructions: number[], registers: Track[], cut: boolean} | null} timeline
 * @property {string[]} patterns For each bit, the lowest first, its place in Counts, or a dot for none.
 * @property {Operand[]} operands
 */

/**
 * @typedef {object} PageData
 * @property {string} version
 * @property {boolean} comparison Otherwise the builds are campaigns on one program.
 * @property {string[]} warnings
 * @property {string[]} caveats
 * @property {Rates | null} rates
 * @property {BuildData[]} builds
 */

/** In the order of Counts. The letter tells them apart without colour. */
const OUTCOMES = [
  {key: "benign", letter: "", label: "Benign", meaning: "the output is still right"},
  {key: "sdc", letter: "S", label: "Silent corruption", meaning: "wrong output, and no warning"},
  {key: "trap", letter: "T", label: "Trap", meaning: "the processor raises an exception"},
  {key: "hang", letter: "H", label: "Hang", meaning: "the run does not end in time"},
  {key: "detected", letter: "D", label: "Detected", meaning: "the program's own check fires"},
];
const [BENIGN, SDC, TRAP, HANG, DETECTED] = OUTCOMES.keys();
const WORST_FIRST = [SDC, TRAP, HANG, DETECTED, BENIGN];

/** @typedef {{label: string, columns: number[]}} Metric What rankings and colours count. */

/** @type {Metric[]} */
const CAMPAIGN_METRICS = [
  {label: "Silent corruption", columns: [SDC]},
  {label: "Traps", columns: [TRAP]},
  {label: "Hangs", columns: [HANG]},
  {label: "All failures", columns: [SDC, TRAP, HANG]},
];
const FAILURES = CAMPAIGN_METRICS[3];

/** @type {Metric} */
const SURFACE = {
  label: "Surface",
  columns: [0]
};

/** @type {(metric: Metric, counts: Counts) => number} */
const measure = (metric, counts) => metric.columns.reduce((sum, column) => sum + counts[column], 0);

/**
 * What one of the things that a campaign counts is called.
 * @type {(data: BuildData) => string}
 */
function faultNoun({model}) {
  if (!model) return "bit flip";
  if (model.faults === 2) return "pair";
  if (model.name === "skip") return "skip";
  return model.bits === "1" && model.effect === "flip" && model.lasts !== "forever" ? "bit flip" : "fault";
}

/** @returns {Promise<PageData>} */
async function unpackData() {
  const packed = atob(/** @type {HTMLElement} */ (document.getElementById("data")).innerText);
  const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
  const inflate = new (/** @type {any} */ (window).DecompressionStream)("deflate");
  return new Response(/** @type {any} */ (new Blob([bytes])).stream().pipeThrough(inflate)).json();
}
