// How often the program fails, given how often bits flip.

/** @type {(rate: Rate) => HTMLElement} */
function rateCard({name, title, fitPerBit, estimate, fit, perRun, detected}) {
  /** @type {(number: number) => string} */
  const short = (number) => (number === 0 ? "0" : number.toExponential(3));
  /** @type {(numbers: number[]) => HTMLElement} */
  const figure = ([value, low, high]) =>
      element("span", short(value), estimate && element("small", `${short(low)} to ${short(high)}`));
  const rows = [OUTCOMES.length, ...WORST_FIRST].map(
      (row) =>
          [row in OUTCOMES ? outcomeSwatch(row) : element("b", FAILURES.label), figure(fit[row]),
           ...(perRun.length > 0 ? [figure(perRun[row])] : [])]);
  const [share, low, high] = (detected || []).map((part) => percent(part, 1));
  return element(
      "div.card",
      element(
          "h3", title ? name : "All together",
          element("span.context", title && `${title}, at ${Number(fitPerBit.toPrecision(4))} FIT per bit`)),
      table([["", "FIT", ...(perRun.length > 0 ? ["Probability per run"] : [])], ...rows]),
      element(
          "p",
          detected ? `${share} of the corruptions are detected${estimate ? ` (${low} to ${high})` : ""}.` :
                     "No corruption was found, detected or silent."));
}

/** @type {(rates: Rates) => HTMLElement} */
function ratesSection({list, timing, formulas, assumptions}) {
  return section(
      "rates", "Failure rate",
      timing + (list.some(({estimate}) => estimate) ? " Ranges are 95% intervals." : ""),
      element("div.cards", ...list.map(rateCard)),
      element("div.card", ...titledList("Formulas", formulas), ...titledList("Assumptions", assumptions)));
}
