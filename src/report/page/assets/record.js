// What a safety case needs: what was examined, how, and on which assumptions.

/** @type {(file: SourceFile) => string} */
function describeFile({path, problem, verified}) {
  if (problem) return `${path} ${problem}.`;
  return `${path} ${
      verified ? "has the checksum that the compiler recorded" :
                 "has no checksum to show that it is unchanged"}.`;
}

/** @type {(page: PageData, data: BuildData) => HTMLElement} */
function recordSection({version}, data) {
  const facts =
      [["program", data.program], ["SHA-256", data.sha256], ["report by", `bec ${version}`], ...data.record];
  const files = data.files.filter(({lines, problem}) => lines.length > 0 || problem);
  return section(
      "record", "For the record", "",
      element(
          "div.cards", element("div.card", element("h3", "Program and settings"), definitions(facts)),
          element(
              "div.card", ...titledList("Assumptions", data.assumptions),
              ...titledList("Notes", [...data.warnings, ...data.notes]),
              ...titledList("Sources", files.map(describeFile)))));
}
