// What the linked views share: the filters, the peaks that pass them, and the chosen peak.
import type { Values } from "../api";
import { remember } from "../state";
import { shading, type Shading } from "./colours";
import type { Peaks, Range, Run, Texts } from "./peaks";

/** Named and written as the options of `penning plot`, so that a view can become a figure. */
export const filterNames = ["class", "ion", "dbe", "carbon", "max-q", "mz", "rt"];

/** Why a peak is hidden. A view that sets a filter ignores its own, to show what else there is. */
export const hiddenBy = { class: 1, time: 2, other: 4 };

const rememberMilliseconds = 150;
const rememberedAtOnce = 20;

export function parseRange(text = ""): Range | undefined {
  const [low, high = low] = text.split(":").map((end) => (end.trim() ? Number(end) : NaN));
  if (Number.isNaN(low) && Number.isNaN(high)) return undefined;
  return [Number.isNaN(low) ? -Infinity : low, Number.isNaN(high) ? Infinity : high];
}

/** With the decimals that its width calls for. */
export function rangeText([low, high]: Range): string {
  const decimals = Math.min(8, Math.max(0, 3 - Math.floor(Math.log10(high - low))));
  return [low, high].map((end) => Number(end.toFixed(decimals))).join(":");
}

export class Exploration {
  readonly view: Values = {};
  readonly hidden: Uint8Array;
  /** Each peak's intensity in the chosen stretch of time. */
  height: Float64Array;
  shading!: Shading;
  private readonly listeners: (() => void)[] = [];
  private changed = new Set<string>();

  constructor(
    readonly file: string,
    readonly peaks: Peaks,
    readonly run: Run | undefined,
    view: Values,
  ) {
    this.hidden = new Uint8Array(peaks.count);
    this.height = peaks.intensity;
    for (const name of [...filterNames, "peak", "colour"]) this.view[name] = view[name] ?? "";
    this.apply(new Set(Object.keys(this.view)));
  }

  get isAssigned(): boolean {
    return this.peaks.formula.values.length > 1;
  }

  /** The chosen peak's row. */
  get peak(): number | undefined {
    const row = parseInt(this.view.peak);
    return row >= 0 && row < this.peaks.count ? row : undefined;
  }

  choose(row: number | undefined): void {
    this.set({ peak: row === undefined ? "" : String(row) });
  }

  listen(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** Changes that come within one frame are applied and drawn together. */
  set(changes: Values): void {
    Object.assign(this.view, changes);
    if (!this.changed.size) requestAnimationFrame(() => this.update());
    for (const name of Object.keys(changes)) this.changed.add(name);
    this.rememberSoon();
  }

  // Browsers limit how often the address may change, and a drag would pass that limit.
  // A few changes in a row are written at once, so that a reload just after them loses none.
  private timer?: number;
  private usedUntil = -Infinity;
  private rememberSoon(): void {
    clearTimeout(this.timer);
    const address = location.hash;
    const write = () => {
      const earliest = performance.now() - rememberedAtOnce * rememberMilliseconds;
      this.usedUntil = Math.max(this.usedUntil, earliest) + rememberMilliseconds;
      if (location.hash === address) remember(this.view);
    };
    if (performance.now() >= this.usedUntil) write();
    else this.timer = setTimeout(write, rememberMilliseconds);
  }

  private update(): void {
    this.apply(this.changed);
    this.changed = new Set();
    for (const listener of this.listeners) listener();
  }

  private apply(changed: Set<string>): void {
    const { peaks, view } = this;
    if (changed.has("rt")) {
      const time = parseRange(view.rt);
      this.height = time && this.run ? this.run.spectrum(time) : peaks.intensity;
    }
    if (changed.has("rt") || changed.has("colour"))
      this.shading = shading(view.colour, peaks, this.height);
    if (!filterNames.some((name) => changed.has(name))) return;
    this.hidden.fill(0);
    this.keepListed(peaks.class, view.class, hiddenBy.class);
    this.keepListed(peaks.ion, view.ion, hiddenBy.other);
    for (const name of ["dbe", "carbon", "mz"] as const)
      this.keepWithin(peaks[name], parseRange(view[name]), hiddenBy.other);
    this.keepWithin(peaks.q_value, parseRange(`:${view["max-q"]}`), hiddenBy.other);
    if (this.height !== peaks.intensity)
      this.keepWithin(this.height, [Number.MIN_VALUE, Infinity], hiddenBy.time);
  }

  private keepListed({ codes, values }: Texts, list: string, reason: number): void {
    if (!list) return;
    const listed = list.split(",");
    const reasons = Uint8Array.from(values, (value) => (listed.includes(value) ? 0 : reason));
    for (let row = 0; row < codes.length; row++) this.hidden[row] |= reasons[codes[row]];
  }

  private keepWithin(values: Float64Array, range: Range | undefined, reason: number): void {
    if (!range) return;
    const [low, high] = range;
    for (let row = 0; row < values.length; row++) {
      if (!(values[row] >= low && values[row] <= high)) this.hidden[row] |= reason;
    }
  }

  shownRows(): number[] {
    const rows: number[] = [];
    this.hidden.forEach((reasons, row) => reasons || rows.push(row));
    return rows;
  }
}
