// Puts the sections together.

class Report {
  /** @param {PageData} page */
  constructor(page) {
    this.page = page;
    this.builds = page.builds.map((data) => new Build(data));
    this.isComparison = page.comparison;
    this.side = page.comparison ? 1 : 0;
    this.metrics = this.builds[0].isStatic ? [SURFACE] : CAMPAIGN_METRICS;
    const hasSilent = page.builds.some(({total}) => total[SDC] > 0);
    this.metric = hasSilent ? this.metrics[0] : this.metrics[this.metrics.length - 1];
    this.title = page.builds.slice(0, page.comparison ? 2 : 1)
                     .map(({program}) => program.split("/").pop())
                     .join(" → ");
    /** @type {Focus | null} */
    this.focus = null;
  }

  /** @param {Record<string, string>} places Labels by the section's id. */
  header(places) {
    const links = Object.entries(places)
                      .filter(([id]) => document.getElementById(id))
                      .map(([id, label]) => Object.assign(element("a", label), {href: "#" + id}));
    const {basis, steps} = this.builds[this.side].data;
    const kinds = {
      exact: "exhaustive campaign",
      estimate: "sampled campaign",
      incomplete: "incomplete campaign",
      static: "static analysis",
      profiled: "static analysis with a profile"
    };
    const about = this.isComparison ?
        "comparison" :
        this.builds.length > 1 ?
        counted(this.builds.length, "campaign") :
        `${kinds[basis]}, ${counted(steps, basis === "static" ? "instruction" : "step")}`;
    const chooser =
        switcher(this.metrics.map(({label}) => label), this.metrics.indexOf(this.metric), (index) => {
          this.metric = this.metrics[index];
          this.render();
        });
    return element(
        "header", element("b.logo", "bec"),
        element("span.label", element("span.name", this.title), element("span.context", about)),
        element("nav", ...links), this.metrics.length > 1 && chooser);
  }

  sideChooser() {
    const labels = this.page.builds.map(
        ({program, path}, side) => `${sideLetter(side)}: ${this.isComparison ? program : path}`);
    return element("div.sides", "Look into", switcher(labels, this.side, (side) => {
                     this.side = side;
                     this.render();
                   }));
  }

  render() {
    const build = this.builds[this.side];
    const earlier = this.focus;
    const hasBytes = build.place === "memory" && !build.data.pairs;
    const focus = (this.focus = new (hasBytes ? MemoryFocus : Focus)(build, this.metric));
    if (earlier && earlier.build === build) focus.byProducer = earlier.byProducer;
    const hasCode = build.data.instructions.length > 0;
    const functions = build.data.rows.function;
    const scrolled = scrollY;
    const rates = this.page.rates !== null && ratesSection(this.page.rates);
    const overview = this.isComparison ? comparison : sideBySide;
    const top = this.builds.length > 1 ?
        [...overview(this.page, this.metric), rates, this.sideChooser(), answer(build)] :
        [answer(build), rates];
    const details = [rankings(focus), hasCode && codeSection(focus)];
    // In registers, the code that is running is seldom at fault, so its rankings come after the producers'
    // code.
    if (build.hasProducers && !hasBytes) details.reverse();
    const main = element(
        "main", ...top, build.data.pairs !== null && pairsSection(build.data.pairs),
        build.hasProducers && fixSection(focus), ...details, build.steps.length > 0 && mapSection(focus),
        recordSection(this.page, build.data));
    fill(document.body, [main]);
    main.before(this.header({
      [this.isComparison          ? "comparison" :
           this.builds.length > 1 ? "campaigns" :
                                    "answer"]: "Answer",
      rates: "Rate",
      pairs: "Pairs",
      fix: "Fix",
      code: "Code",
      map: "Time",
      record: "Record"
    }));
    document.title = `${this.title} · bec`;
    const [value] = worstValues(focus);
    if (earlier && earlier.build === build && hasCode)
      focus.chooseInstruction(earlier.instruction, {frame: earlier.frame});
    else if (value === undefined || !focus.openOnValue(value))
      focus.chooseFunction(best(functions.keys(), (row) => focus.harm(functions[row].counts)) || 0);
    const variables = build.data.rows.variable;
    if (hasBytes && variables.length > 0 && (!earlier || earlier.build !== build))
      focus.chooseRow("variable", best(variables.keys(), (row) => focus.harm(variables[row].counts)) || 0);
    scrollTo(0, scrolled);
  }
}

unpackData().then((page) => new Report(page).render()).catch((error) => {
  fill(
      document.body,
      [warning(`This report cannot be shown. It may be damaged, or the browser too old. ${error}`)]);
  throw error;
});
