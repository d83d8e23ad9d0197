// The most intense heteroatom classes, as bars that filter the other views.
import { formulaLabel } from "../text";
import { colours, ranked, sumByCode } from "./colours";
import type { Axis, Frame, Pen } from "./frame";
import { hiddenBy, type Exploration } from "./model";
import type { Hit, View } from "./plot";

const barPixels = 14;

export class Classes implements View {
  /** From the bottom up. */
  private bars: { name: string; percent: number }[] = [];

  constructor(private readonly model: Exploration) {}

  private get chosen(): string[] {
    return this.model.view.class.split(",").filter(Boolean);
  }

  axes(height: number): [Axis, Axis] {
    const { peaks, hidden } = this.model;
    const wanted = (row: number) => !(hidden[row] & ~hiddenBy.class) && peaks.leads[row] > 0;
    const sums = sumByCode(peaks.class, this.model.height, wanted);
    const order = ranked(sums);
    const total = order.reduce((sum, code) => sum + sums[code], 0);
    this.bars = order
      .slice(0, Math.floor((height - 40) / barPixels))
      .map((code) => ({ name: peaks.class.values[code], percent: (100 * sums[code]) / total }))
      .reverse();
    const count = this.bars.length;
    return [
      { label: "Assigned intensity (%)", range: [0, 1.05 * (this.bars.at(-1)?.percent ?? 100)] },
      {
        label: "",
        range: [Math.min(0, count - 5) - 0.6, count - 0.5],
        categories: this.bars.map(({ name }) => formulaLabel(name)),
      },
    ];
  }

  paint(pen: Pen, { x, y }: Frame): void {
    const { chosen } = this;
    this.bars.forEach(({ name, percent }, i) => {
      pen.fillStyle = !chosen.length || chosen.includes(name) ? colours.blue : colours.pale;
      pen.fillRect(x.from, y.pixel(i + 0.38), x.pixel(percent) - x.from, -0.76 * y.factor);
    });
  }

  hit({ y }: Frame, _px: number, py: number): Hit | undefined {
    const index = Math.round(y.value(py));
    if (index < 0 || index >= this.bars.length) return undefined;
    const { name, percent } = this.bars[index];
    const act = (event: MouseEvent) => {
      const others = event.shiftKey ? this.chosen.filter((other) => other !== name) : [];
      this.model.set({ class: (this.chosen.includes(name) ? others : [...others, name]).join() });
    };
    return {
      text: `${formulaLabel(name)}: ${percent.toFixed(1)}%\nClick to filter; Shift adds`,
      act,
    };
  }

  step(direction: number): void {
    const at = this.bars.findIndex(({ name }) => name === this.model.view.class);
    this.model.set({ class: this.bars[(at < 0 ? this.bars.length : at) - direction]?.name ?? "" });
  }
}
