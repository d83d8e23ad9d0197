// A result's peaks as typed arrays, and the chromatograms of a run.
import { Packed } from "../api";
import { formulaLabel, ionLabel, isotopeLabel } from "../text";

export type Range = [low: number, high: number];

/** Code 0 is the empty text. */
export interface Texts {
  codes: Uint32Array;
  values: string[];
}

const numberColumns = [
  "mz",
  "intensity",
  "error_ppm",
  "dbe",
  "carbon",
  "h_c",
  "o_c",
  "q_value",
  "rt",
  "parent_mz",
] as const;
const textColumns = ["formula", "ion", "class", "isotopologue"] as const;

export type NumberColumn = (typeof numberColumns)[number] | "n_c" | "kendrick_defect";
export type Peaks = {
  count: number;
  /** 1 for the peaks that stand for their ions where each is shown once. */
  leads: Uint8Array;
} & Record<NumberColumn, Float64Array> &
  Record<(typeof textColumns)[number], Texts>;

export const textAt = ({ codes, values }: Texts, row: number) => values[codes[row]];

const kendrickScale = 14 / 14.01565006;
// Defects repeat every unit. Organic ions lie just above 0, so a range from here keeps them whole.
const lowestDefect = -0.1;

function kendrickDefect(mz: number): number {
  return Math.ceil(mz * kendrickScale + lowestDefect) - mz * kendrickScale;
}

function nitrogenRatios({ formula, carbon }: Peaks): Float64Array {
  const counts = formula.values.map((text) =>
    Number((/N(?![a-z])(\d*)/.exec(text)?.[1] ?? "0") || 1),
  );
  return carbon.map((carbons, row) => (carbons > 0 ? counts[formula.codes[row]] / carbons : NaN));
}

/** Monoisotopic peaks; for an ion whose own is too weak to see, its most intense isotopologue. */
function leadingPeaks(peaks: Peaks, knowsParents: boolean): Uint8Array {
  const { count, formula, ion, isotopologue, intensity, parent_mz } = peaks;
  const leads = new Uint8Array(count);
  const key = (row: number) => formula.codes[row] * ion.values.length + ion.codes[row];
  const standIns = new Map<number, number>();
  for (let row = 0; row < count; row++) {
    if (!isotopologue.codes[row]) leads[row] = 1;
    else if (knowsParents && Number.isNaN(parent_mz[row])) {
      const best = standIns.get(key(row));
      if (best === undefined || intensity[row] > intensity[best]) standIns.set(key(row), row);
    }
  }
  for (let row = 0; row < count && standIns.size; row++) if (leads[row]) standIns.delete(key(row));
  for (const row of standIns.values()) leads[row] = 1;
  return leads;
}

/** Columns that the result lacks are filled with "none". */
export async function loadPeaks(file: string): Promise<Peaks> {
  const packed = await Packed.get("columns", file, {
    names: [...numberColumns, ...textColumns].join(),
  });
  const count = packed.array("mz", "float64")?.length ?? 0;
  const none = new Float64Array(count).fill(NaN);
  const texts = (name: string): Texts => ({
    codes: packed.array(name, "uint32") ?? new Uint32Array(count),
    values: packed.header.arrays[name]?.values ?? [""],
  });
  const peaks = Object.fromEntries([
    ["count", count],
    ...numberColumns.map((name) => [name, packed.array(name, "float64") ?? none]),
    ...textColumns.map((name) => [name, texts(name)]),
  ]) as Peaks;
  peaks.leads = leadingPeaks(peaks, peaks.parent_mz !== none);
  peaks.n_c = nitrogenRatios(peaks);
  peaks.kendrick_defect = peaks.mz.map((mz, row) =>
    peaks.formula.codes[row] ? kendrickDefect(mz) : NaN,
  );
  return peaks;
}

/** "C₁₇H₂₀O₉ [M−H]⁻ ¹³C₁"; empty for a peak without a formula. */
export function peakLabel(peaks: Peaks, row: number): string {
  const { formula, ion, isotopologue } = peaks;
  return `${formulaLabel(textAt(formula, row))} ${ionLabel(textAt(ion, row))} ${isotopeLabel(textAt(isotopologue, row))}`.trim();
}

/** The first index at which a rising array is not below `value`. */
export function lowerBound(sorted: ArrayLike<number>, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Of the finite values. Low is above high if there are none. */
export function extent(values: ArrayLike<number>): Range {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

export class Run {
  private constructor(
    readonly axis: string,
    readonly time: Float64Array,
    private readonly first: Uint32Array,
    private readonly scan: Uint32Array,
    private readonly intensity: Float32Array,
  ) {}

  static async load(file: string): Promise<Run | undefined> {
    const packed = await Packed.get("chromatograms", file);
    const [time, first] = [packed.array("time", "float64"), packed.array("first", "uint32")];
    const [scan, intensity] = [
      packed.array("scan", "uint32"),
      packed.array("intensity", "float32"),
    ];
    return (
      time &&
      first &&
      scan &&
      intensity &&
      new Run(packed.header.axis ?? "", time, first, scan, intensity)
    );
  }

  /** The summed intensity of the wanted peaks in each scan. */
  chromatogram(wanted: (row: number) => boolean): Float64Array {
    const { first, scan, intensity } = this;
    const sums = new Float64Array(this.time.length);
    for (let row = 0; row + 1 < first.length; row++) {
      if (!wanted(row)) continue;
      for (let i = first[row]; i < first[row + 1]; i++) sums[scan[i]] += intensity[i];
    }
    return sums;
  }

  /** Each peak's summed intensity between two times, ends included. */
  spectrum([from, to]: Range): Float64Array {
    const { first, scan, intensity, time } = this;
    const sums = new Float64Array(first.length - 1);
    for (let row = 0; row < sums.length; row++) {
      for (let i = first[row]; i < first[row + 1] && time[scan[i]] <= to; i++) {
        if (time[scan[i]] >= from) sums[row] += intensity[i];
      }
    }
    return sums;
  }
}
