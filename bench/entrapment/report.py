"""The benchmark's lines: one for each scenario, then stated against true rates."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from harness import Claim
from scoring import Score, Verdict, stated_false, truly_false

LINE = "{:<32}{:>7}{:>9}{:>7}{:>7}{:>7}{:>7}{:>8}{:>6}  {}"
HEADING = LINE.format(
    "scenario", "peaks", "formulas", "stated", "false", "mono", "found", "outside", "s", "goal"
)
POOLED_LINE = "{:<32}{:>9}{:>8}{:>8}"
PROBABILITY_EDGES = (0, 0.5, 0.8, 0.9, 0.97, 0.99, 0.999, 1)
SMALL_FAMILY = 200  # formulas
MANY_FALSE = 10


def scenario_line(name: str, score: Score, misses: Sequence[str]) -> str:
    outcome = f"MISSED {','.join(misses)}" if misses else "met"
    shares = (score.false, score.false_monoisotopic, score.found, score.found_outside)
    return LINE.format(
        name,
        score.peaks,
        score.formulas,
        *map(str, (stated_false(score.verdicts), *shares)),
        f"{score.seconds:.1f}",
        f"{outcome} ({score.note})" if score.note else outcome,
    )


def failure_line(name: str, reason: str) -> str:
    return LINE.format(name, *["-"] * 8, f"FAILED ({reason})")


def pooled_table(title: str, groups: Mapping[str, Sequence[Verdict]]) -> Iterator[str]:
    yield "\n" + POOLED_LINE.format(title, "formulas", "stated", "false")
    for label, verdicts in groups.items():
        if verdicts:
            shares = stated_false(verdicts), truly_false(verdicts)
            percentages = (f"{100 * share.part / share.whole:.2f}" for share in shares)
            yield POOLED_LINE.format(label, len(verdicts), *percentages)


def by_probability(verdicts: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    labels = [f"{low} to {high}" for low, high in pairwise(PROBABILITY_EDGES)]
    groups: dict[str, list[Verdict]] = {label: [] for label in labels}
    for verdict in verdicts:
        index = bisect_right(PROBABILITY_EDGES[1:-1], verdict.claim.probability)
        groups[labels[index]].append(verdict)
    return groups | {"all": list(verdicts)}


def family(claim: Claim) -> str:
    others = "".join(symbol for symbol, _ in claim.molecule if symbol not in ("C", "H"))
    return f"{claim.ion} CH{others}"


def by_family(verdicts: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    families = defaultdict(list)
    for verdict in verdicts:
        families[family(verdict.claim)].append(verdict)
    groups, rest = {}, []
    for label, members in sorted(families.items(), key=lambda item: -len(item[1])):
        if len(members) >= SMALL_FAMILY or truly_false(members).part >= MANY_FALSE:
            groups[label] = members
        else:
            rest += members
    return groups | {"smaller families": rest}


def pooled_lines(verdicts: Sequence[Verdict]) -> Iterator[str]:
    yield from pooled_table("probability", by_probability(verdicts))
    yield from pooled_table("family", by_family(verdicts))
