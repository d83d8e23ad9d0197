// Builds a chain of steps for the chosen files, and runs it.
import { get, type Link, type Step } from "../api";
import { commandBox, commandLine } from "../command";
import { button, fill, h, select, type Child, type Choice } from "../dom";
import { applicable, optionsForm, wordsField } from "../form";
import { runJob } from "../jobs";
import { attempt } from "../notices";
import { findEntry, findStep, here, state } from "../state";
import { heading } from "../text";

const recipes = [
  { title: "Assign formulas", steps: ["assign"], several: false },
  { title: "Run the whole study", steps: ["run"], several: true },
  { title: "Compare", steps: ["compare"], several: true },
  { title: "Assign each, then compare", steps: ["assign", "compare"], several: true },
  { title: "Merge replicates, then assign", steps: ["consensus", "assign"], several: true },
  { title: "Stitch segments, then assign", steps: ["stitch", "assign"], several: false },
  { title: "Trace a run, then assign", steps: ["trace", "assign"], several: false },
  { title: "Pick peaks, then assign", steps: ["pick", "assign"], several: false },
];

const stepOf = (link: Link) => findStep(link.name) as Step;

function newLink(name: string): Link {
  return {
    name,
    words:
      findStep(name)
        ?.kinds.slice(0, 1)
        .map((kind) => kind.name) ?? [],
    options: {},
  };
}

/** Whether the files are one sample sheet or study file. Any fault in it is told when it is run. */
async function isStudy(files: string[]): Promise<boolean> {
  if (files.length !== 1 || findEntry(files[0])?.kind !== "data") return false;
  if (files[0].endsWith(".toml")) return true;
  return get<{ is_sheet: boolean }>("sheet", files[0]).then(
    (reply) => reply.is_sheet,
    () => false,
  );
}

function firstStep(files: string[], study: boolean): string {
  const asked = here().view.step;
  if (findStep(asked)?.chainable) return asked;
  if (study) return "run";
  const results = files.length > 1 && files.every((file) => findEntry(file)?.kind === "result");
  return results ? "compare" : "assign";
}

/** The names of results are known only once they are made, so the steps between have stand-ins. */
function previewCommands(files: string[], chain: Link[]): string[] {
  let inputs = files;
  return chain.flatMap((link, i) => {
    const step = stepOf(link);
    const groups =
      step.most_inputs === 1 && inputs.length > 1 ? inputs.map((input) => [input]) : [inputs];
    const ending = step.name === "simulate" ? "csv" : "penning";
    inputs = groups.map((_, j) => `step${i + 1}${groups.length > 1 ? `-${j + 1}` : ""}.${ending}`);
    const output = (j: number) => (i + 1 < chain.length ? ` -o ${inputs[j]}` : "");
    return groups.map((group, j) => commandLine(step, applicable(step, link), group) + output(j));
  });
}

class ChainEditor {
  readonly element = h("form", { class: "process", onsubmit: (event) => this.run(event) });
  private readonly preview = h("div", { class: "grow" });
  private chain: Link[];

  constructor(
    private readonly files: string[],
    private readonly study: boolean,
  ) {
    this.chain = [newLink(firstStep(files, study))];
    this.draw();
  }

  private run(event: Event): void {
    event.preventDefault();
    attempt(
      runJob(
        this.files,
        this.chain.map((link) => applicable(stepOf(link), link)),
      ),
    );
  }

  private set(chain: Link[]): void {
    this.chain = chain;
    this.draw();
  }

  private drawPreview(): void {
    fill(this.preview, commandBox(previewCommands(this.files, this.chain)));
  }

  private choices(position: number): Choice[] {
    const fits = (step: Step) =>
      position === 0 && !this.files.length ? step.least_inputs === 0 : step.most_inputs !== 0;
    return state.app.steps
      .filter((step) => step.chainable && fits(step))
      .map(({ name }) => [name, heading(name)]);
  }

  private card(link: Link, i: number): Child {
    const step = stepOf(link);
    const replace = (name: string) =>
      this.set(this.chain.map((old) => (old === link ? newLink(name) : old)));
    const remove = () => this.set(this.chain.filter((other) => other !== link));
    return h(
      "section",
      { class: "card" },
      h(
        "header",
        { class: "row" },
        h("span", { class: "badge" }, String(i + 1)),
        select(this.choices(i), link.name, replace, {
          "aria-label": `Step ${i + 1}`,
          "data-key": `step ${i}`,
          class: "title",
        }),
        h("span", { class: "hint grow" }, step.summary),
        this.chain.length > 1 &&
          button("Remove", remove, { class: "quiet", "aria-label": `Remove step ${i + 1}` }),
      ),
      wordsField(step, link, () => (step.kinds.length ? this.draw() : this.drawPreview())),
      optionsForm(step, link, () => this.drawPreview()),
    );
  }

  private recipeButtons(): Child {
    const several =
      this.study || this.files.length > 1 || findEntry(this.files[0])?.kind === "folder";
    const current = this.chain.map(({ name }) => name).join();
    return recipes
      .filter((recipe) => (several || !recipe.several) && recipe.steps.every(findStep))
      .map(({ title, steps }) =>
        button(title, () => this.set(steps.map(newLink)), {
          class: "chip",
          "aria-pressed": String(steps.join() === current),
          "data-key": title,
        }),
      );
  }

  private draw(): void {
    const addStep = () =>
      this.set([
        ...this.chain,
        newLink(this.chain.at(-1)?.name === "assign" ? "compare" : "assign"),
      ]);
    fill(
      this.element,
      h(
        "div",
        { class: "scroll" },
        this.files.length > 0 &&
          h(
            "div",
            { class: "row wrap", role: "group", "aria-label": "Common chains" },
            this.recipeButtons(),
          ),
        h(
          "p",
          { class: "hint" },
          "No option is required: what you leave automatic is learnt from the data, and reported.",
        ),
        this.chain.map((link, i) => this.card(link, i)),
        button("+ Add a step", addStep, { "data-key": "add" }),
      ),
      h(
        "footer",
        { class: "row" },
        h("button", { type: "submit", class: "primary large" }, "Run"),
        this.preview,
      ),
    );
    this.drawPreview();
  }
}

export async function processPage(files: string[]): Promise<HTMLElement> {
  return new ChainEditor(files, await isStudy(files)).element;
}
