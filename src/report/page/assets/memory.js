// What differs for faults in memory: the choice of a byte, and the map of addresses over time.

/** @type {Scope[]} In the order of BuildData.fieldOwners, and then the fields themselves. */
const MEMORY_SCOPES = ["variable", "frame", "area", "field"];

const MEMORY_MAP_HELP = " Addresses rise downwards, without the bytes in which no fault has an effect. " +
    "A click takes the worst byte under it; Page Up and Page Down move by byte.";

const MEMORY_MAP = {
  margin: 190,
  longestLabel: 16,
  lanes: 120,
  fewestLanes: 10,
  lane: 3,
  label: 15,
  mostGroups: 80
};

class MemoryFocus extends Focus {
  /**
   * There are too many bytes to sum each over all executions.
   * @param {number} instruction
   */
  enter(instruction) {
    [this.instruction, this.frame] = [instruction, 0];
  }

  /**
   * Also chooses the worst byte at one of its executions.
   * @param {number} instruction
   * @param {{frame?: number}} details
   */
  chooseInstruction(instruction, {frame = 0} = {}) {
    const {positions, tracks} = this.build;
    const position =
        positions[instruction].includes(this.position) ? this.position : positions[instruction][0];
    if (position === undefined || tracks.length === 0)
      [this.register, this.bit, this.position] = [-1, -1, -1];
    else if (position !== this.position)
      this.chooseFault(this.build.worstRegister(0, tracks.length, position, this.metric), position);
    [this.instruction, this.frame] = [instruction, frame];
    this.announce();
  }

  /**
   * @param {Scope} scope
   * @param {number} index
   */
  chooseRow(scope, index) {
    const place = MEMORY_SCOPES.indexOf(scope);
    if (place < 0) return super.chooseRow(scope, index);
    const {fieldOwners} = this.build.data;
    const moment = this.build.worstMomentOf(
        (field) => (scope === "field" ? field : fieldOwners[field][place]) === index, this.metric);
    if (moment)
      this.chooseFault(moment.register, moment.position);
    else
      this.chooseBit(-1, -1);
  }
}

/** @typedef {{name: string, first: number, end: number}} ByteGroup Neighbours among the tracks. */

class MemoryMap extends TimeMap {
  /** @param {Focus} focus */
  constructor(focus) {
    super(focus);
    this.margin = MEMORY_MAP.margin;
    const byVariable = this.groupBytes(true);
    const byArea = this.groupBytes(false);
    this.groups = [byVariable, byArea].find(({length}) => length <= MEMORY_MAP.mostGroups) ||
        [{name: "", first: 0, end: this.build.tracks.length}];
  }

  /**
   * A byte of a stack or of the heap has many holders in turn, so it always goes by its area.
   * @param {boolean} byVariable
   */
  groupBytes(byVariable) {
    const {rows, fieldOwners} = this.build.data;
    /** @type {ByteGroup[]} */
    const groups = [];
    this.build.tracks.forEach(({variables, lengths}, byte) => {
      const longest = best(lengths.keys(), (stretch) => (variables[stretch] < 0 ? 0 : lengths[stretch])) || 0;
      const [variable, , area] = fieldOwners[variables[longest]];
      const isShared = ["stack", "heap"].includes(rows.area[area].name);
      const {name} = byVariable && !isShared ? rows.variable[variable] : rows.area[area];
      const latest = groups[groups.length - 1];
      if (latest && latest.name === name)
        latest.end = byte + 1;
      else
        groups.push({name, first: byte, end: byte + 1});
    });
    return groups;
  }

  /**
   * Each group has its share of the lanes, and room for its label.
   * @param {number} top
   */
  layOutPlaces(top) {
    const {registers} = this.build.data;
    for (const {name, first, end} of this.groups) {
      const size = end - first;
      const count =
          Math.min(size, MEMORY_MAP.fewestLanes + Math.floor(MEMORY_MAP.lanes * size / registers.length));
      const height = Math.max(MEMORY_MAP.lane, Math.ceil(MEMORY_MAP.label / count));
      const short =
          name.length > MEMORY_MAP.longestLabel ? name.slice(0, MEMORY_MAP.longestLabel - 1) + "…" : name;
      const labelEvery = Math.ceil(2 * MEMORY_MAP.label / height);
      for (let lane = 0; lane < count; ++lane, top += height) {
        const [low, high] = [lane, lane + 1].map((edge) => first + Math.floor(edge * size / count));
        const hasAddress = lane % labelEvery === 0 && (count - lane) * height >= MEMORY_MAP.label;
        const label = hasAddress ? `${registers[low].name} ${lane === 0 ? short : ""}` : "";
        this.lanes.push({top, height, register: low, end: high, bit: -1, label});
      }
      top += 3;
    }
    return top;
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const {register, position, bit} = this.focus;
    const move = {PageUp: -1, PageDown: 1}[event.key];
    if (!move || position < 0) return super.press(event);
    event.preventDefault();
    if (register + move in this.build.tracks) this.focus.chooseFault(register + move, position, bit);
  }
}
