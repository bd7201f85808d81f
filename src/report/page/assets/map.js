// The map of registers over time. Each column of pixels shows the share of each outcome in the steps under
// it.

const MAP = {
  axis: 20,
  functions: 20,
  register: 20,
  gap: 26,
  bitsHeight: 192,
  tallestBit: 24,
  fewestSteps: 12
};

/**
 * The registers from `register` up to `end`, or one bit of the first. Whole ones have bit -1.
 * @typedef {{top: number, height: number, register: number, end: number, bit: number, label: string}} Lane
 */

class TimeMap {
  /** @param {Focus} focus */
  constructor(focus) {
    this.focus = focus;
    this.build = focus.build;
    this.canvas = document.createElement("canvas");
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.range = element("span.range");
    this.length = this.build.steps.length;
    /** The positions in view. */
    this.first = 0;
    this.span = this.length;
    /** @type {Lane[]} */
    this.lanes = [];
    /** @type {Record<string, string>} */
    this.colours = {};
    this.showsAll = false;
    /** The room for the lanes' labels. */
    this.margin = this.build.place === "instruction" ? 96 : 52;
    this.listen();
  }

  get width() {
    return Math.max(1, this.canvas.clientWidth - this.margin);
  }

  /** @param {number} position */
  xOf(position) {
    return this.margin + (position - this.first) * this.width / this.span;
  }

  /** @param {number} x */
  positionOf(x) {
    return this.first + (x - this.margin) * this.span / this.width;
  }

  /**
   * @param {number} first
   * @param {number} span
   */
  view(first, span) {
    this.span = span;
    this.first = Math.max(0, Math.min(first, this.length - span));
    this.draw();
  }

  /**
   * @param {number} factor
   * @param {number} pivot The position that stays in place; by default the chosen one, if it is in view.
   */
  zoom(
      factor,
      pivot = this.isInView(this.focus.position) ? this.focus.position + 0.5 : this.first + this.span / 2) {
    const span = Math.min(this.length, Math.max(MAP.fewestSteps, this.span / factor));
    this.view(pivot - (pivot - this.first) * span / this.span, span);
  }

  /** @param {number} position */
  isInView(position) {
    return position + 1 > this.first && position < this.first + this.span;
  }

  follow() {
    const {position} = this.focus;
    if (position < 0 || this.isInView(position))
      this.draw();
    else
      this.view(position - this.span / 2, this.span);
  }

  listen() {
    const {canvas} = this;
    canvas.tabIndex = 0;
    canvas.setAttribute("aria-label", "Faults over time. The arrow keys move by step and bit; + and - zoom.");
    /** @type {{x: number, first: number, hasMoved: boolean} | null} */
    let drag = null;
    canvas.addEventListener("pointerdown", (event) => {
      drag = {x: event.offsetX, first: this.first, hasMoved: false};
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!drag) return;
      drag.hasMoved = drag.hasMoved || Math.abs(event.offsetX - drag.x) > 3;
      if (drag.hasMoved) this.view(drag.first - (event.offsetX - drag.x) * this.span / this.width, this.span);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (drag && !drag.hasMoved) this.pick(event.offsetX, event.offsetY);
      drag = null;
    });
    canvas.addEventListener("pointercancel", () => (drag = null));
    canvas.addEventListener("dblclick", (event) => this.zoom(4, this.positionOf(event.offsetX)));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;  // The plain wheel still scrolls the page.
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 200), this.positionOf(event.offsetX));
    });
    canvas.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(canvas);
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const {register, position, bit} = this.focus;
    /** @type {(steps: number, bits: number) => void} */
    const move = (steps, bits) => {
      if (position < 0 || !(position + steps in this.build.steps)) return;
      const {stored} = this.build.data.registers[register];
      const place = Math.max(0, Math.min(stored.indexOf(bit) + bits, stored.length - 1));
      this.focus.chooseFault(register, position + steps, stored[place]);
    };
    /** @type {Record<string, () => void>} */
    const actions = {
      "ArrowLeft": () => move(-1, 0),
      "ArrowRight": () => move(1, 0),
      "ArrowUp": () => move(0, 1),
      "ArrowDown": () => move(0, -1),
      "+": () => this.zoom(2),
      "-": () => this.zoom(1 / 2),
    };
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  pick(x, y) {
    const lane = this.lanes.find(({top, height}) => y >= top && y < top + height);
    if (!lane) return;
    const wanted = x < this.margin ? Math.max(0, this.focus.position) : Math.floor(this.positionOf(x));
    const position = Math.min(wanted, this.length - 1);
    this.focus.chooseFault(
        this.build.worstRegister(lane.register, lane.end, position, this.focus.metric), position, lane.bit);
  }

  /**
   * Adds a lane for each register that matters.
   * @param {number} top
   * @returns {number} Their bottom.
   */
  layOutPlaces(top) {
    this.build.data.rows.register.forEach(({name, counts}, register) => {
      const matters = counts.some((count, column) => count > 0 && (this.showsAll || column !== BENIGN));
      const isChosen = register === this.focus.register;
      if (!matters && !isChosen && this.build.place === "register") return;
      this.lanes.push({
        top,
        height: MAP.register,
        register,
        end: register + 1,
        bit: -1,
        label: name + (isChosen ? " ▸" : "")
      });
      top += MAP.register;
    });
    return top;
  }

  /** Those lanes, and then one for each bit of the chosen register. Returns the height. */
  layOut() {
    const {register} = this.focus;
    this.lanes = [];
    let top = this.layOutPlaces(MAP.axis + MAP.functions + 4) + MAP.gap;
    const stored =
        register < 0 || this.build.place === "skip" ? [] : this.build.data.registers[register].stored;
    const height = Math.min(MAP.bitsHeight / stored.length, MAP.tallestBit);
    for (const bit of [...stored].reverse()) {
      this.lanes.push({top, height, register, end: register + 1, bit, label: ""});
      top += height;
    }
    return Math.ceil(top) + 6;
  }

  draw() {
    const {canvas, pen} = this;
    if (!canvas.isConnected) return;
    const height = this.layOut();
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] =
        [canvas.clientWidth, height].map((size) => Math.round(size * devicePixelRatio));
    pen.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    for (const name of [...OUTCOMES.map(({key}) => key), "ink", "faint", "rule", "well", "paper"]) {
      this.colours[name] = style.getPropertyValue("--" + name);
    }
    pen.font = `11px ${style.fontFamily}`;
    pen.textBaseline = "middle";
    for (const lane of this.lanes) this.drawLane(lane);
    this.drawFunctions();
    this.drawSteps(height);
    this.drawLabels();
    const [first, last] = this.visible().map((position) => commas(this.build.steps[position]));
    this.range.textContent = `Steps ${first} to ${last}`;
  }

  /** The first and the last position that show at least in part. */
  visible() {
    return [Math.floor(this.first), Math.min(this.length, Math.ceil(this.first + this.span)) - 1];
  }

  /**
   * By column of pixels and outcome, the faults under it.
   * @param {Lane} lane
   */
  faultsByColumn({register: lowest, end, bit}) {
    const {width} = this;
    const kinds = OUTCOMES.length;
    // It first holds the changes from column to column, so that a long stretch costs no more than a short
    // one.
    const faults = new Float64Array((width + 2) * kinds);
    /** @type {(position: number, column: number, change: number) => void} */
    const addEdge = (position, column, change) => {
      const x = Math.max(0, Math.min(width, this.xOf(position) - this.margin));
      faults[Math.floor(x) * kinds + column] += change * (1 - x % 1);
      faults[(Math.floor(x) + 1) * kinds + column] += change * (x % 1);
    };
    for (let register = lowest; register < end; ++register) {
      const {ends, lengths, patterns} = this.build.tracks[register];
      const [first, last] = this.visible().map((position) => this.build.stretchAt(register, position));
      for (let stretch = first; stretch <= last; ++stretch) {
        const only = bit < 0 ? NaN : Number(this.build.data.patterns[patterns[stretch]][bit]);
        for (let column = 0; column < kinds; ++column) {
          const count =
              bit < 0 ? this.build.patternCounts[patterns[stretch]][column] : Number(column === only);
          if (count === 0) continue;
          addEdge(ends[stretch] - lengths[stretch], column, count);
          addEdge(ends[stretch], column, -count);
        }
      }
    }
    for (let index = kinds; index < faults.length; ++index) faults[index] += faults[index - kinds];
    return faults.subarray(0, width * kinds)
        .map((count) => (count < 1e-7 ? 0 : count));  // Rounding leaves traces.
  }

  /** @param {Lane} lane */
  drawLane(lane) {
    const faults = this.faultsByColumn(lane);
    const height = lane.height - (lane.bit >= 0 ? 0.5 : lane.height >= MAP.register ? 2 : 0);
    for (let x = 0; x * OUTCOMES.length < faults.length; ++x) {
      const counts = faults.subarray(x * OUTCOMES.length, (x + 1) * OUTCOMES.length);
      const all = counts.reduce((sum, count) => sum + count, 0);
      let bottom = lane.top + height;
      for (const column of WORST_FIRST) {
        if (counts[column] === 0) continue;
        const part = height * counts[column] / all;
        this.pen.fillStyle = this.colours[OUTCOMES[column].key];
        this.pen.fillRect(this.margin + x, (bottom -= part), 1, part);
      }
    }
  }

  /** A band that names the function that is running, where there is room. */
  drawFunctions() {
    const {pen, build} = this;
    const [first, last] = this.visible();
    /** @param {number} position */
    const functionAt = (position) => build.data.instructions[build.executed[position]].function;
    pen.fillStyle = this.colours.rule;
    pen.fillRect(this.margin, MAP.axis, this.width, MAP.functions - 2);
    for (let start = first, end = first + 1; start <= last; start = end++) {
      while (end <= last && functionAt(end) === functionAt(start)) ++end;
      const left = Math.max(this.margin, this.xOf(start));
      const room = Math.min(this.xOf(end), this.margin + this.width) - left - 1;
      if (room < 2) continue;
      pen.fillStyle = this.colours.well;
      pen.fillRect(left + 0.5, MAP.axis + 1, room, MAP.functions - 4);
      const name = build.functionName(build.executed[start]);
      pen.fillStyle = this.colours.ink;
      if (pen.measureText(name).width < room - 6)
        pen.fillText(name, left + 4, MAP.axis + MAP.functions / 2 - 1);
    }
  }

  /**
   * The axis, and lines between the steps once they are wide.
   * @param {number} height
   */
  drawSteps(height) {
    const {pen} = this;
    const [first, last] = this.visible();
    const wanted = Math.max(1, this.span * 80 / this.width);
    const power = 10 ** Math.floor(Math.log10(wanted));
    const stride = power * ([1, 2, 5].find((factor) => factor * power >= wanted) || 10);
    pen.fillStyle = this.colours.faint;
    for (let position = Math.ceil(this.first / stride) * stride; position <= last; position += stride) {
      const label = commas(this.build.steps[position]);
      const x = this.xOf(position);
      pen.fillRect(x, 4, 1, MAP.axis - 6);
      if (x + 4 + pen.measureText(label).width < this.margin + this.width)
        pen.fillText(label, x + 4, MAP.axis / 2);
    }
    pen.fillStyle = this.colours.paper;
    const top = MAP.axis + MAP.functions;
    for (let position = first + 1; this.width / this.span >= 6 && position <= last; ++position) {
      pen.fillRect(this.xOf(position) - 0.5, top, 1, height - top);
    }
  }

  /** The lanes' names, and a frame around the chosen fault. */
  drawLabels() {
    const {pen} = this;
    const {register, bit, position} = this.focus;
    const {registers} = this.build.data;
    pen.fillStyle = this.colours.faint;
    pen.fillText("step", 0, MAP.axis / 2);
    for (const lane of this.lanes) {
      const {name, stored, labels} = registers[lane.register];
      const highest = stored[stored.length - 1];
      const isChosen = register >= lane.register && register < lane.end && (lane.bit < 0 || lane.bit === bit);
      const middle = lane.top + lane.height / 2;
      pen.fillStyle = this.colours[lane.bit < 0 ? "ink" : "faint"];
      if (lane.bit < 0)
        pen.fillText(lane.label, 0, Math.max(middle, lane.top + 7), this.margin - 6);
      else if (labels[lane.bit])
        pen.fillText(`${lane.bit} ${labels[lane.bit]}`, 0, middle);
      else if (lane.bit % 8 === 0 || lane.bit === highest || lane.bit === stored[0])
        pen.fillText(`bit ${lane.bit}`, 0, middle);
      pen.fillStyle = this.colours.ink;
      if (lane.bit === highest) pen.fillText(`${name}, bit by bit`, this.margin, lane.top - 10);
      if (!isChosen || position < 0 || !this.isInView(position)) continue;
      const size = Math.max(5, this.width / this.span);
      for (const [colour, line] of Object.entries({paper: 4, ink: 2})) {
        [pen.strokeStyle, pen.lineWidth] = [this.colours[colour], line];
        pen.strokeRect(this.xOf(position + 0.5) - size / 2, lane.top - 1, size, lane.height + 1);
      }
    }
  }
}

/** @type {(focus: Focus) => HTMLElement} */
function mapSection(focus) {
  const {build} = focus;
  const map = build.place === "memory" ? new MemoryMap(focus) : new TimeMap(focus);
  const detail = element("div.detail");
  focus.followers.push(() => {
    map.follow();
    fill(detail, faultDetail(focus));
  });
  const toggle = button(".tool", () => {
    map.showsAll = !map.showsAll;
    toggle.setAttribute("aria-pressed", String(map.showsAll));
    map.draw();
  }, "All registers");
  const tools = element(
      "div.tools", button(".tool.zoom-in", () => map.zoom(3), "Zoom in"),
      button(".tool", () => map.zoom(1 / 3), "Zoom out"),
      button(".tool", () => map.view(0, map.length), "Fit"), build.place === "register" && toggle, map.range,
      element("span.legend", ...WORST_FIRST.map(outcomeSwatch)));
  const [first, last] = [build.steps[0], build.steps[map.length - 1]];
  const skips = last - first + 1 > map.length ? " Steps without results are left out." : "";
  return section(
      "map", "Over time",
      "Click for the fault and its command, drag to move, and zoom with a double click or Ctrl and the wheel." +
          skips + (build.place === "memory" ? MEMORY_MAP_HELP : ""),
      build.data.timeline !== null && build.data.timeline.cut &&
          warning(
              `The map ${build.place === "memory" ? "covers" : "and the bits above cover"} only steps ${
                  commas(first)} to ${commas(last)}; all other counts cover ` +
              "the whole run. --map-from and --map-steps choose another part."),
      element("div.card.split", element("div", tools, map.canvas), detail));
}
