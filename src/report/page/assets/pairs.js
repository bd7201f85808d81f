// The failing pairs in which neither fault fails alone.

/** @type {(group: PairGroup) => HTMLElement} */
function pairGroup({count, sites, command}) {
  const rows = sites.map(
      (site, index) =>
          [index === 0 ? "First" : "Second",
           `${site.address} in ${site.function}${site.line && `, ${site.line}`}: ${site.assembly}`]);
  return element("div.group", element("b", counted(count, "pair")), definitions(rows), commandBox(command));
}

/** @type {(verdict: PairVerdict) => HTMLElement} */
function pairVerdict({outcome, ending, count, groups}) {
  const unlisted = groups.reduce((rest, group) => rest - group.count, count);
  return element(
      "div.card",
      element(
          "h3.outcome-title", outcomeSwatch(outcome),
          element("span.context", `${ending && `ending at ${ending}: `}${counted(count, "pair")}`)),
      shortList(groups, pairGroup),
      unlisted > 0 && element("p.aside", `Smaller groups have ${counted(unlisted, "pair")} more.`));
}

/** @type {(pairs: Pairs) => HTMLElement} */
function pairsSection({sampled, verdicts}) {
  const total = verdicts.reduce((sum, {count}) => sum + count, 0);
  const lead = total === 0 ?
      `There is none among the pairs that were ${sampled ? "drawn" : "run"}.` :
      `${counted(total, "pair")}${sampled ? " among those drawn, not scaled up" : ""}, grouped by the two ` +
          "instructions. Each command replays one pair of its group; bec report --by pair lists all.";
  return section(
      "pairs", "Failing pairs in which neither fault fails alone", lead, ...verdicts.map(pairVerdict));
}
