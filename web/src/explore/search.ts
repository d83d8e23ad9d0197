// Finds peaks by m/z or by formula.
import { lowerBound, type Peaks } from "./peaks";

const mostMatches = 12;
// Wide enough for a theoretical m/z to find its peak in an uncalibrated list.
const tolerancePpm = 10;

/** "C2H6O" for "CH3CH2OH" or "c2 h6 o1". */
function hillFormula(text: string): string {
  const cased = /[A-Z]/.test(text)
    ? text
    : text.toUpperCase().replace("CL", "Cl").replace("BR", "Br");
  const counts = new Map<string, number>();
  for (const [, symbol, count] of cased.normalize("NFKC").matchAll(/([A-Z][a-z]?)\s*(\d*)/g)) {
    counts.set(symbol, (counts.get(symbol) ?? 0) + Number(count || 1));
  }
  const key = (symbol: string) =>
    counts.has("C") && (symbol === "C" || symbol === "H") ? ` ${symbol}` : symbol;
  return [...counts]
    .filter(([, count]) => count > 0)
    .sort(([a], [b]) => (key(a) < key(b) ? -1 : 1))
    .map(([symbol, count]) => symbol + (count > 1 ? count : ""))
    .join("");
}

/** A number finds the peaks that round to it, tallest first, or else those within a few ppm, nearest first. */
function byMz({ mz, intensity }: Peaks, text: string): number[] {
  const value = Number(text);
  const within = (reach: number) => {
    const begin = lowerBound(mz, value - reach);
    return Array.from({ length: lowerBound(mz, value + reach) - begin }, (_, i) => begin + i);
  };
  const rounding = within(0.5 * 10 ** -(text.split(".")[1] ?? "").length);
  if (rounding.length) return rounding.sort((a, b) => intensity[b] - intensity[a]);
  return within(value * tolerancePpm * 1e-6).sort(
    (a, b) => Math.abs(mz[a] - value) - Math.abs(mz[b] - value),
  );
}

/** The formula itself, or else those that start with it. */
function byFormula({ formula, leads, intensity }: Peaks, text: string): number[] {
  const wanted = hillFormula(text);
  if (!wanted) return [];
  const exact = formula.values.includes(wanted);
  const matches = formula.values.map((value) =>
    exact ? value === wanted : value.startsWith(wanted),
  );
  const rows: number[] = [];
  formula.codes.forEach((code, row) => matches[code] && leads[row] && rows.push(row));
  return rows.sort((a, b) => intensity[b] - intensity[a]);
}

export function findPeaks(peaks: Peaks, typed: string): number[] {
  const text = typed.trim().replace(",", ".");
  return (/^\d+\.?\d*$/.test(text) ? byMz(peaks, text) : byFormula(peaks, text)).slice(
    0,
    mostMatches,
  );
}
