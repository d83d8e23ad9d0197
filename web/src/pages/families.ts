// The error rate of each family of formulas, and the evidence for the family.
import { get, records, type Rows, type Values } from "../api";
import { h, simpleTable, type Child } from "../dom";
import { formulaLabel, ionLabel, isotopeLabel, signed, withCommas } from "../text";

// From this probability on, a family's rival is not worth naming.
const beyondDoubt = 0.999;
const mostFamilies = "1000";

const count = (cell: string) => withCommas(Number(cell));
const percent = (share: number, decimals: number) =>
  Number.isFinite(share) ? `${(100 * share).toFixed(decimals)}%` : "–";

function probability(family: Values): string {
  const value = parseFloat(family.probability);
  // Rounded down, so that no family looks certain.
  return value >= beyondDoubt ? ">0.999" : signed(Math.floor(1000 * value) / 1000, 3);
}

function rival(family: Values): string {
  if (!family.rival || !(parseFloat(family.probability) < beyondDoubt)) return "–";
  const label = (word: string) => (word.startsWith("[") ? ionLabel(word) : formulaLabel(word));
  return family.rival.split(" ").map(label).join(" ");
}

function signature({ signature, signature_seen, signature_expected }: Values): string {
  if (!signature) return "–";
  const seen = `${count(signature_seen)} of ${count(signature_expected)}`;
  return `${isotopeLabel(signature)}: ${Number(signature_expected) > 0 ? seen : "too weak"}`;
}

const columns: [title: string, cell: (family: Values) => string][] = [
  ["Ion", (f) => ionLabel(f.ion)],
  ["Elements", (f) => f.elements],
  ["Formulas", (f) => count(f.formulas)],
  ["Expected false", (f) => (Number(f.formulas) ? signed(Number(f.expected_false), 1) : "–")],
  ["False rate", (f) => percent(Number(f.expected_false) / Number(f.formulas), 1)],
  ["Doubtful", (f) => count(f.doubtful)],
  ["Family's probability", probability],
  ["Best rival", rival],
  ["Mean error (mDa)", (f) => signed(parseFloat(f.mean_error_mda), 3)],
  ["Carbons by ¹³C / formula", (f) => signed(parseFloat(f.carbon_ratio), 2)],
  ["Isotope signature", signature],
  ["Also as another ion", (f) => percent(parseFloat(f.echo), 0)],
];

const guide = [
  "A family is the formulas of one ion type that have the same elements. The stated error rate " +
    "holds for all formulas together, and a small family's can be much higher. Doubtful formulas " +
    "were the likeliest for their peaks, but not sure enough to be assigned. The probability is " +
    "that of the family as a whole, against other ions or elements that fit the same peaks.",
  "A real family has a mean error near 0, and a ratio of carbons near 1. The signature counts " +
    "the formulas that show the heavy isotope, of those intense enough to; P, F, I and Na have " +
    "none. The molecules of a real adduct are mostly seen as another ion too, unless they ionise " +
    "in no other way.",
];

export async function familiesPage(file: string): Promise<Child> {
  const families = records(
    await get<Rows>("rows", file, { table: "families", limit: mostFamilies }),
  );
  return h(
    "div",
    { class: "scroll families", tabindex: 0, role: "region", "aria-label": "Families" },
    guide.map((paragraph) => h("p", { class: "hint" }, paragraph)),
    h(
      "section",
      { class: "card" },
      families.length
        ? simpleTable(
            columns.map(([title]) => title),
            families.map((family) => columns.map(([, cell]) => cell(family))),
            "plain numbers",
          )
        : h("p", {}, "No peak has a formula, so there are no families."),
    ),
  );
}
