// The side panel: the result's summary, or all that is known about the chosen peak.
import { get, records, type Rows, type Summary, type Values } from "../api";
import { button, fill, filler, h, simpleTable, type Child } from "../dom";
import { brief, formulaLabel, ionLabel, isotopeLabel, signed } from "../text";
import { peakChromatogram } from "./chromatogram";
import { rangeText, type Exploration } from "./model";
import { peakLabel, textAt, type Range } from "./peaks";
import { Plot } from "./plot";
import { Sticks } from "./spectrum";

const neighbourhoodMz = 0.15;

const details: [column: string, label: string, format: (cell: string) => string][] = [
  ["mz", "Measured m/z", (cell) => Number(cell).toFixed(6)],
  ["mz_calibrated", "Calibrated m/z", (cell) => Number(cell).toFixed(6)],
  ["error_ppm", "Error (ppm)", (cell) => signed(Number(cell), 3)],
  ["intensity", "Intensity", (cell) => brief(Number(cell))],
  ["snr", "S/N", (cell) => brief(Number(cell))],
  ["rt", "Time at apex", (cell) => brief(Number(cell), 4)],
  ["class", "Class", formulaLabel],
  ["dbe", "DBE", String],
  ["q_value", "q-value", (cell) => brief(Number(cell), 2)],
  ["compound", "Compound", String],
  ["contaminant", "Contaminant", String],
  ["flag", "Flag", String],
];

export class Inspector {
  readonly element = h("aside", { class: "inspector", "aria-label": "Details" });
  private shown = "none yet";
  private matches: Child = null;

  constructor(
    private readonly model: Exploration,
    private readonly summary: Summary,
    private readonly hasCandidates: () => Promise<boolean>,
  ) {
    model.listen(() => model.view.peak !== this.shown && this.draw());
    this.draw();
  }

  /** Chooses the first match, and lists the others. */
  showMatches(typed: string, rows: number[]): void {
    const { peaks } = this.model;
    const item = (row: number) => [this.link(row, peaks.mz[row].toFixed(5)), peakLabel(peaks, row)];
    if (!typed) this.matches = null;
    else if (!rows.length)
      this.matches = h("p", { class: "warning", role: "status" }, `No peak matches “${typed}”.`);
    else
      this.matches =
        rows.length > 1 &&
        h(
          "details",
          { class: "more" },
          h("summary", {}, `${rows.length} best matches`),
          simpleTable(["m/z", "Formula"], rows.map(item), "plain"),
        );
    this.shown = "none yet";
    this.model.choose(rows[0]);
  }

  private link(row: number, text: string): HTMLElement {
    return button(text, () => this.model.choose(row), {
      class: "link",
      "data-key": `peak ${row}`,
      "aria-current": row === this.model.peak && "true",
    });
  }

  private draw(): void {
    const { peak, view } = this.model;
    this.shown = view.peak;
    fill(this.element, this.matches, peak === undefined ? this.overview() : this.peakPanel(peak));
  }

  private overview(): Child {
    const { summary, warnings } = this.summary;
    const tips = [
      "Click a peak or a point to see its details.",
      "Drag or scroll to zoom; double-click to go back.",
      this.model.run && "Drag over the chromatogram to choose a stretch of time.",
      "In a plot, the arrow keys step through peaks, + and − zoom, and 0 goes back.",
    ];
    return [
      summary.length > 0 && h("h2", {}, "Summary"),
      summary.map((sentence) => h("p", {}, sentence)),
      warnings.map((warning) => h("p", { class: "warning" }, warning)),
      h("h3", {}, "How to explore"),
      tips.map((tip) => tip && h("p", { class: "hint" }, tip)),
    ];
  }

  private peakPanel(row: number): Child {
    const { model } = this;
    const { peaks, run } = model;
    const around = (reach: number): Range => [peaks.mz[row] - reach, peaks.mz[row] + reach];
    const [facts, candidates] = [h("div", { class: "facts" }), h("div")];
    filler(facts)(this.facts(row));
    filler(candidates)(this.candidates(row));
    return [
      h(
        "header",
        { class: "row" },
        h(
          "h2",
          { class: "grow", "aria-live": "polite" },
          peakLabel(peaks, row) || (model.isAssigned ? "Unassigned peak" : "Peak"),
        ),
        button("×", () => this.showMatches("", []), {
          class: "quiet",
          "aria-label": "Back to the summary",
        }),
      ),
      facts,
      h(
        "h3",
        { class: "row" },
        h("span", { class: "grow" }, "Neighbours"),
        button("Zoom here", () => model.set({ mz: rangeText(around(2.5)) }), { class: "link" }),
      ),
      new Plot(
        new Sticks(model, () => around(neighbourhoodMz), false),
        "The peak and its neighbours",
      ).element,
      run && [
        h("h3", {}, "Chromatogram"),
        new Plot(peakChromatogram(run, row), "The peak's chromatogram").element,
      ],
      this.isotopologues(row),
      candidates,
    ];
  }

  private async facts(row: number): Promise<Child> {
    const [cells] = records(
      await get<Rows>("rows", this.model.file, { offset: String(row), limit: "1" }),
    );
    const known = details.filter(
      // The contaminant's name already says what its flag does.
      ([column]) => cells[column] && !(column === "flag" && cells.contaminant),
    );
    return h(
      "dl",
      {},
      known.map(([column, label, format]) => [
        h("dt", {}, label),
        h("dd", {}, format(cells[column])),
      ]),
    );
  }

  private isotopologues(row: number): Child {
    const { formula, ion, isotopologue, mz, intensity, error_ppm, count } = this.model.peaks;
    if (!formula.codes[row]) return null;
    const family: number[] = [];
    for (let other = 0; other < count; other++) {
      if (formula.codes[other] === formula.codes[row] && ion.codes[other] === ion.codes[row])
        family.push(other);
    }
    const tallest = Math.max(...family.map((member) => intensity[member]));
    const cells = (member: number) => [
      this.link(member, isotopeLabel(textAt(isotopologue, member)) || "mono"),
      mz[member].toFixed(4),
      ((100 * intensity[member]) / tallest).toFixed(1),
      signed(error_ppm[member], 2),
    ];
    return [
      h("h3", {}, "Isotopologues"),
      family.length > 1
        ? simpleTable(["Peak", "m/z", "%", "ppm"], family.map(cells), "plain numbers")
        : h("p", { class: "hint" }, "None were found."),
    ];
  }

  private async candidates(row: number): Promise<Child> {
    if (!(await this.hasCandidates())) return null;
    const all = records(
      await get<Rows>("rows", this.model.file, {
        table: "candidates",
        where: "peak",
        is: String(row + 1),
      }),
    );
    const isAssigned = this.model.peaks.formula.codes[row] > 0;
    const cells = (candidate: Values) => [
      `${formulaLabel(candidate.formula)} ${ionLabel(candidate.ion)} ${isotopeLabel(candidate.isotopologue)}`,
      signed(parseFloat(candidate.error_ppm), 2),
      brief(parseFloat(candidate.probability), 2),
    ];
    return [
      h("h3", {}, isAssigned ? "Runner-ups" : "Rejected candidates"),
      all.length > Number(isAssigned)
        ? simpleTable(
            ["Formula", "ppm", "Prob."],
            all.slice(Number(isAssigned)).map(cells),
            "plain numbers",
          )
        : h(
            "p",
            { class: "hint" },
            isAssigned ? "No other formula is likely." : "No formula is likely.",
          ),
    ];
  }
}
