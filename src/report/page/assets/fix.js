// What to fix: the values that faults hit, where they are produced and used, and what to do about them.

/** @type {(row: Row) => Flow} */
const flowOf = (row) => /** @type {Flow} */ (row.flow);

/**
 * The rows of values whose faults do harm, the worst first.
 * @type {(focus: Focus) => number[]}
 */
function worstValues(focus) {
  const rows = focus.build.data.rows.value;
  /** @param {number} index */
  const harm = (index) => focus.harm(rows[index].counts);
  return [...rows.keys()].filter((index) => harm(index) > 0).sort((a, b) => harm(b) - harm(a));
}

const showCode = () => /** @type {HTMLElement} */ (document.getElementById("code")).scrollIntoView();

/**
 * A link to each place that uses a value. There the bits of its register show what a fault does.
 * @type {(focus: Focus, flow: Flow) => HTMLElement[]}
 */
function useLinks(focus, {uses}) {
  return uses.map(({place, instruction, register, wait}) => {
    const open = () => {
      focus.byProducer = true;
      focus.chooseInstruction(instruction, {register});
      showCode();
    };
    return titled(
        instruction < 0 ? element("span.name", place) : button(".use", open, place),
        `After up to ${counted(wait, "step")}`);
  });
}

/** @type {(focus: Focus, index: number) => HTMLElement} */
function valueRow(focus, index) {
  const {build, metric} = focus;
  const row = build.data.rows.value[index];
  const flow = flowOf(row);
  const whole = focus.harm(build.data.total);
  const context = contextOf(build, "line", row);
  const open = () => {
    if (focus.chooseValue(index)) showCode();
  };
  return element(
      "div.value",
      titled(
          button(
              ".origin-of", open,
              element(
                  "span.label", element("b.name", row.name),
                  element("span.context", row.within && `in ${row.within}`)),
              element(
                  "span.label", element("span.place", flow.place),
                  element("span.context", row.file >= 0 && context))),
          `${row.name} ${flow.place} ${context}`),
      element("span.wait", flow.uses.length > 0 ? counted(flow.uses[0].wait, "step") : "unused"),
      element("span.uses", ...useLinks(focus, flow)), element("span.count", commas(focus.harm(row.counts))),
      bar(row.counts, metric.columns, whole), element("span.share", percent(focus.harm(row.counts), whole)));
}

/** @type {(focus: Focus) => HTMLElement} */
function fixSection(focus) {
  const {build, metric} = focus;
  const {text, command} = build.data.advice;
  const headings = ["Value", "Produced at", "Waits up to", "Used at", metric.label];
  // Names of commands come between backticks, as in the terminal.
  const sentence = text.split("`").map((part, index) => (index % 2 === 0 ? part : element("code", part)));
  return section(
      "fix", "What to fix",
      `A ${
          build
              .noun} counts for the line that produced the value which it hits. Choose a place to see it in the code.`,
      element(
          "div.card", element("div.value.headings", ...headings.map((heading) => element("span", heading))),
          shortList(worstValues(focus), (index) => valueRow(focus, index)),
          text !== "" &&
              element("div.advice", element("p", ...sentence), command !== "" && commandBox(command))));
}

/**
 * What the chosen instruction produces, as far as faults in it do harm.
 * @type {(focus: Focus) => HTMLElement}
 */
function productsPanel(focus) {
  const panel = element("div.products");
  const rows = worstValues(focus).map((index) => focus.build.data.rows.value[index]);
  focus.followers.push(() => {
    const made = rows.filter((row) => flowOf(row).instructions.includes(focus.instruction));
    fill(panel, made.map((row) => {
      const flow = flowOf(row);
      return element(
          "p", "This produces ", element("b.name", row.name),
          flow.uses.length > 0 && `, which waits up to ${counted(flow.uses[0].wait, "step")} and is used at `,
          element("span.uses", ...useLinks(focus, flow)));
    }));
  });
  return panel;
}
