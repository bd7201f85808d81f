// The top of the page for several campaigns on one program. Their fault spaces differ in size, so each is
// ranked and drawn against its own total.

/** @type {(side: number) => string} */
const sideLetter = (side) => String.fromCharCode("A".charCodeAt(0) + side);

/** @type {(builds: BuildData[], metric: Metric, scope: Scope) => HTMLElement} */
function sideBySideRows(builds, metric, scope) {
  const wholes = builds.map(({total}) => measure(metric, total));
  /** @type {(counts: Counts[]) => number} */
  const shares = (counts) =>
      counts.reduce((sum, each, side) => sum + measure(metric, each) / (wholes[side] || 1), 0);
  const worst = matchRows(builds, scope)
                    .filter(({counts}) => shares(counts) > 0)
                    .sort((a, b) => shares(b.counts) - shares(a.counts))
                    .slice(0, 8);
  const rows = worst.map(
      ({row, counts}) =>
          [element(
               "span", element("span.name", row.name),
               element("span.context", row.within && `in ${row.within}`)),
           ...counts.map(
               (each, side) =>
                   element("span", commas(measure(metric, each)), bar(each, metric.columns, wholes[side])))]);
  return element(
      `div.card.beside-${scope}`,
      table([[SCOPE_HEADINGS[scope], ...builds.map((_, side) => sideLetter(side))], ...rows]));
}

/** @type {(page: PageData, metric: Metric) => HTMLElement[]} */
function sideBySide({builds}, metric) {
  const headings = builds.map(
      ({path, model, basis}, side) => element(
          "span", element("b", `${sideLetter(side)}: ${path}`),
          element("small", `${model && model.title} (${basis})`)));
  const rows =
      WORST_FIRST.map((column) => [outcomeSwatch(column), ...builds.map(({total}) => commas(total[column]))]);
  const failing =
      [FAILURES.label, ...builds.map(({total}) => element("b", commas(measure(FAILURES, total))))];
  const top = element(
      "section",
      ...builds.flatMap(
          ({warnings}, side) => warnings.map((text) => warning(`${sideLetter(side)}: ${text}`))),
      element("h1", `${counted(builds.length, "campaign")} on one program`),
      element("div.card", table([["", ...headings], ...rows, failing])));
  top.id = "campaigns";
  /** @type {Scope[]} */
  const wanted = builds[0].files.length > 0 ? ["function", "line", "variable"] : ["function"];
  const scopes = wanted.filter((scope) => builds.every((data) => data.scopes.includes(scope)));
  return [
    top,
    section(
        "beside", `${metric.label}, side by side`,
        "Each bar is a share of its own campaign. Counts of different models do not compare.",
        element("div.cards.wide", ...scopes.map((scope) => sideBySideRows(builds, metric, scope))))
  ];
}
