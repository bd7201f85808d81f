// The top of the page for two builds. They are compared by absolute counts, since a build that is merely
// slower has a larger fault space and so a smaller share of failures.

/** @type {(before: number, after: number, isMoreWorse?: boolean) => HTMLElement} */
function change(before, after, isMoreWorse = true) {
  if (before === after) return element("span.change", "no change");
  const size = before === 0 ? "new" : percent(Math.abs(after - before), before);
  const verdict = !isMoreWorse ? "" : after > before ? ".worse" : ".better";
  return element("span.change" + verdict, `${after > before ? "▲" : "▼"} ${size}`);
}

/** @type {(a: BuildData, b: BuildData) => HTMLElement} */
function verdict(a, b) {
  const [before, after] = [a, b].map(({total}) => measure(FAILURES, total));
  const unit = a.pairs ? "pairs" : "faults";
  if (before === after)
    return element("h1", `A and B have the same number of failing ${unit}: ${commas(after)}.`);
  const size = before === 0 ? commas(after) : percent(Math.abs(after - before), before);
  const about = a.basis === "estimate" || b.basis === "estimate" ? "about " : "";
  return element(
      "h1", "B has ", about,
      element(after < before ? "b.better" : "b", `${size} ${after < before ? "fewer" : "more"}`),
      ` failing ${unit} than A: ${commas(after)} against ${commas(before)}.`);
}

/**
 * The rows of one name, with their counts in each build.
 * @type {(builds: BuildData[], scope: Scope) => {row: Row, counts: Counts[]}[]}
 */
function matchRows(builds, scope) {
  /** @type {Map<string, {row: Row, counts: Counts[]}>} */
  const pairs = new Map();
  builds.forEach((data, side) => {
    for (const row of data.rows[scope]) {
      const key = JSON.stringify([row.name, row.within]);
      const pair = pairs.get(key) || {row, counts: builds.map(() => OUTCOMES.map(() => 0))};
      pair.counts[side] = pair.counts[side].map((count, column) => count + row.counts[column]);
      pairs.set(key, pair);
    }
  });
  return [...pairs.values()];
}

/** @type {(builds: BuildData[], metric: Metric, scope: Scope) => HTMLElement} */
function changesBy(builds, metric, scope) {
  const changes = matchRows(builds, scope)
                      .map((pair) => ({...pair, harm: pair.counts.map((counts) => measure(metric, counts))}))
                      .filter(({harm}) => harm[0] + harm[1] > 0)
                      .sort((x, y) => Math.abs(y.harm[1] - y.harm[0]) - Math.abs(x.harm[1] - x.harm[0]));
  const whole = changes.reduce((most, {harm}) => Math.max(most, ...harm), 0);
  return element(
      `div.card.change-by-${scope}`, element("h3", SCOPE_HEADINGS[scope]),
      shortList(
          changes,
          ({row, counts, harm}) => element(
              "div.pair",
              element(
                  "span.label", element("span.name", row.name),
                  element("span.context", row.within && `in ${row.within}`)),
              change(harm[0], harm[1]),
              ...["A", "B"].map(
                  (name, side) => element(
                      "span.side", name, bar(counts[side], metric.columns, whole),
                      element("span.share", commas(harm[side])))))));
}

/** @type {(page: PageData, metric: Metric) => HTMLElement[]} */
function comparison({builds, warnings, caveats}, metric) {
  const [a, b] = builds;
  const whole = Math.max(...builds.map(({total}) => measure(FAILURES, total)));
  const bars = builds.map(
      (data, side) => element(
          "div.versus", element("b", "AB"[side]), element("span.label", data.program),
          element("div.total", bar(data.total, FAILURES.columns, whole))));
  /** @type {(label: Child, before: number, after: number, isMoreWorse: boolean) => HTMLElement} */
  const tile = (label, before, after, isMoreWorse) => element(
      "div.tile", label,
      element("div.figure", element("b", commas(after)), change(before, after, isMoreWorse)),
      element("small", `A had ${commas(before)}`));
  const top = element(
      "section", ...warnings.map((text) => warning(`Warning: ${text}.`)),
      ...caveats.map((text) => warning(`Mind that ${text}.`)), verdict(a, b), ...modelLine(a), ...bars,
      element(
          "div.tiles",
          ...[SDC, TRAP, HANG, DETECTED].map(
              (column) => tile(outcomeSwatch(column), a.total[column], b.total[column], column !== DETECTED)),
          tile(element("span.swatch", "Steps"), a.steps, b.steps, false)));
  top.id = "comparison";
  /** @type {Scope[]} */
  const scopes = ["function"];
  const hasSources = builds.every(({files}) => files.length > 0);
  if (a.scopes.includes("frame"))
    scopes.push("variable", "frame", "area");
  else if (hasSources && a.scopes.includes("variable"))
    scopes.push("variable");
  // In another instruction set, the same name is another register.
  if (a.scopes.includes("register") && a.registers[0].name === b.registers[0].name) scopes.push("register");
  return [
    top,
    section(
        "changes", `${metric.label}: what changed`, "The largest change comes first.",
        element("div.cards", ...scopes.map((scope) => changesBy(builds, metric, scope))))
  ];
}
