// The top of the page: how vulnerable the program is, and where.

/** @type {Record<Scope, string>} */
const SCOPE_HEADINGS = {
  function: "Functions",
  line: "Source lines",
  variable: "Variables",
  register: "Registers",
  instruction: "Instructions",
  field: "Fields",
  frame: "Stack frames",
  area: "Areas"
};

/** @type {(data: BuildData) => HTMLElement} */
function campaignHeadline(data) {
  const {basis, total} = data;
  const plural = faultNoun(data) + "s";
  const faults = total.reduce((sum, count) => sum + count, 0);
  if (faults === 0) return element("h1", "There are no results yet.");
  const about = basis === "estimate" ? "About " : "";
  const whole =
      `${commas(faults)} ${basis === "incomplete" ? `${plural} tried so far` : `possible ${plural}`}`;
  if (total[SDC] > 0) {
    const verb = total[SDC] === 1 ? "corrupts" : "corrupt";
    return element(
        "h1", about, element("b", commas(total[SDC])), ` of ${whole} ${verb} the output silently.`);
  }
  return element(
      "h1",
      `None of the ${basis === "estimate" ? `sampled ${plural}` : whole} corrupts the output silently.`);
}

/**
 * Single flips in registers need no word.
 * @type {(data: BuildData) => HTMLElement[]}
 */
function modelLine({model}) {
  return model && model.title !== "bit flips in registers" ?
      [element("p.lead.model", `The faults are ${model.title}.`)] :
      [];
}

/** @type {(data: BuildData) => HTMLElement[]} */
function campaignTotals(data) {
  const {total, confidence} = data;
  const faults = total.reduce((sum, count) => sum + count, 0);
  const tiles = WORST_FIRST.map(
      (column) => element(
          "div.tile", outcomeSwatch(column),
          element("div.figure", element("b", commas(total[column])), percent(total[column], faults)),
          element("small", OUTCOMES[column].meaning),
          confidence.length > 0 && element("small", `95%: ${confidence[column].map(commas).join(" to ")}`)));
  return [
    campaignHeadline(data), ...modelLine(data), element("div.total", bar(total, WORST_FIRST, faults)),
    element("div.tiles", ...tiles), ...endings(data)
  ];
}

/**
 * Where the runs that end do so.
 * @type {(data: BuildData) => HTMLElement[]}
 */
function endings(data) {
  if (data.endings.length === 0) return [];
  const rows = data.endings.map(({name, counts}, index) => {
    const faults = counts.reduce((sum, count) => sum + count, 0);
    const meaning = index === 0 || counts[BENIGN] > 0 ?
        `as in the fault-free run; ${commas(counts[SDC])} of them corrupt silently` :
        "not where the fault-free run ends, so each is a silent corruption";
    return [name, `${counted(faults, data.pairs ? "pair" : "fault")}: ${meaning}`];
  });
  return [element("div.card.endings", element("h3", "Endings"), definitions(rows))];
}

/** @type {(data: BuildData) => HTMLElement[]} */
function staticTotals({basis, total, space}) {
  const weights = basis === "profiled" ? "as often as the fault-free run executes it" : "once";
  return [
    element(
        "h1", element("b", commas(total[0])), ` of ${commas(space)} register bits are exposed to a flip.`),
    element("div.total", bar(total, [0], space)),
    element(
        "p.lead",
        `This surface is ${percent(total[0], space)} of the fault space; the rest is masked for ` +
            `every input. Each instruction counts ${
                weights}. No fault was injected: bec campaign tells which ` +
            "exposed bits do harm."),
  ];
}

/**
 * Where a row is, as far as its name does not say so.
 * @type {(build: Build, scope: Scope, row: Row) => string}
 */
function contextOf(build, scope, row) {
  const file = build.data.files[row.file];
  const text = scope === "line" && file && (file.lines[row.line - 1] || "").trim();
  return text || (row.within && `in ${row.within}`);
}

/** @type {(focus: Focus, scope: Scope) => HTMLElement} */
function ranking(focus, scope) {
  const {build, metric} = focus;
  const rows = build.data.rows[scope];
  /** @param {number} index */
  const harm = (index) => focus.harm(rows[index].counts);
  const order = [...rows.keys()].filter((index) => harm(index) > 0).sort((a, b) => harm(b) - harm(a));
  const whole = focus.harm(build.data.total);
  const list = shortList(order, (index) => {
    const row = rows[index];
    const open = () => {
      focus.chooseRow(scope, index);
      const isOnMap = build.place === "memory" && MEMORY_SCOPES.includes(scope);
      const target = (isOnMap && document.getElementById("map")) || document.getElementById("code");
      /** @type {HTMLElement} */ (target).scrollIntoView();
    };
    const context = contextOf(build, scope, row);
    return titled(
        button(
            ".rank", open,
            element("span.label", element("span.name", row.name), element("span.context", context)),
            element("span.count", commas(harm(index))), bar(row.counts, metric.columns, whole),
            element("span.share", percent(harm(index), whole))),
        `${row.name} ${context}`);
  });
  return element(`div.card.by-${scope}`, element("h3", SCOPE_HEADINGS[scope]), list);
}

/** @type {(build: Build) => string} */
function rankingRule({isStatic, data, place, noun}) {
  if (isStatic) return "An exposed bit counts for the instruction after which it is exposed.";
  if (data.pairs)
    return "A pair counts for its first fault, and that for the code that is running when it strikes.";
  if (place === "memory")
    return `A ${
        noun} counts for what its byte is used for when it strikes, and for the code that is running.`;
  return place === "register" ?
      `A ${noun} counts for the code that is running when it strikes, and for the variable that it hits.` :
      `A ${noun} counts for the instruction that it strikes.`;
}

/** @type {(focus: Focus) => HTMLElement} */
function rankings(focus) {
  const {build, metric} = focus;
  const {files, scopes: all} = build.data;
  /** @type {Partial<Record<Scope, boolean>>} */
  const hidden = {
    line: files.length === 0,
    variable: files.length === 0 && build.place !== "memory",
    field: files.length === 0,
    instruction: build.place === "register" || build.place === "memory"
  };
  const scopes = all.filter((scope) => scope in SCOPE_HEADINGS && !hidden[scope]);
  const target = build.place === "memory" && !build.data.pairs ? "on the map or in the code" : "in the code";
  return section(
      "where", `${metric.label}, ${build.hasProducers ? "where it strikes" : "by origin"}`,
      `${rankingRule(build)} Choose a row to see it ${target}.`,
      element(
          `div.cards.of-${build.data.pairs ? "pairs" : build.place}`,
          ...scopes.map((scope) => ranking(focus, scope))),
      build.data.files.length === 0 && build.data.sha256 !== "" &&
          element("p.lead", "Compile with -g to see source lines and variables too."));
}

/** @type {(build: Build) => HTMLElement} */
function answer({data, isStatic}) {
  const node =
      element("section", ...data.warnings.map(warning), ...(isStatic ? staticTotals : campaignTotals)(data));
  node.id = "answer";
  return node;
}
