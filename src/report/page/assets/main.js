// Puts the sections together.

class Report {
  /** @param {PageData} page */
  constructor(page) {
    this.page = page;
    this.builds = page.builds.map((data) => new Build(data));
    this.isComparison = this.builds.length > 1;
    this.side = this.builds.length - 1;
    this.metrics = this.builds[0].isStatic ? [SURFACE] : CAMPAIGN_METRICS;
    const hasSilent = page.builds.some(({total}) => total[SDC] > 0);
    this.metric = hasSilent ? this.metrics[0] : this.metrics[this.metrics.length - 1];
    this.title = page.builds.map(({program}) => program.split("/").pop()).join(" → ");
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
    const labels = this.page.builds.map(({program}, side) => `${"AB"[side]}: ${program}`);
    return element("div.sides", "Look into", switcher(labels, this.side, (side) => {
                     this.side = side;
                     this.render();
                   }));
  }

  render() {
    const build = this.builds[this.side];
    const earlier = this.focus;
    const focus = (this.focus = new Focus(build, this.metric));
    const hasCode = build.data.instructions.length > 0;
    const functions = build.data.rows.function;
    const scrolled = scrollY;
    const main = element(
        "main", ...(this.isComparison ? [...comparison(this.page, this.metric), this.sideChooser()] : []),
        answer(build), rankings(focus), hasCode && codeSection(focus),
        build.steps.length > 0 && mapSection(focus), recordSection(this.page, build.data));
    fill(document.body, [main]);
    main.before(this.header({
      [this.isComparison ? "comparison" : "answer"]: "Answer",
      code: "Code",
      map: "Time",
      record: "Record"
    }));
    document.title = `${this.title} · bec`;
    if (earlier && earlier.build === build && hasCode)
      focus.chooseInstruction(earlier.instruction, {frame: earlier.frame});
    else
      focus.chooseFunction(best(functions.keys(), (row) => focus.harm(functions[row].counts)) || 0);
    scrollTo(0, scrolled);
  }
}

unpackData().then((page) => new Report(page).render()).catch((error) => {
  fill(
      document.body,
      [warning(`This report cannot be shown. It may be damaged, or the browser too old. ${error}`)]);
  throw error;
});
