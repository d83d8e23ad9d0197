"""Scores results against a simulation's truth. Every program's table goes through the same rule."""

import csv
import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from statistics import median

Row = dict[str, str]
Atoms = frozenset[tuple[str, int]]


def read_rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_mz(path: Path) -> list[float]:
    return sorted(float(row["mz"]) for row in read_rows(path))


@cache
def atoms(formula: str) -> Atoms:
    counts = re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    return frozenset((symbol, int(count or 1)) for symbol, count in counts if count != "0")


def is_monoisotopic(row: Row) -> bool:
    return bool(row["formula"]) and not row.get("isotopologue")


def is_right(claim: Row, truth: Row) -> bool:
    """Whether the claim names the peak's ion, or one that is blended into the peak."""
    answers = [[truth["formula"], truth["ion"], *truth["isotopologue"].split()]]
    answers += [other.split() for other in truth.get("blended_with", "").split("; ") if other]
    return any(
        (atoms(formula), ion) == (atoms(claim["formula"]), claim["ion"])
        and set(isotopes) == set(claim.get("isotopologue", "").split())
        for formula, ion, *isotopes in answers
    )


def nearest(ordered: Sequence[float], value: float) -> int:
    above = bisect_left(ordered, value)
    beside = [i for i in (above - 1, above) if 0 <= i < len(ordered)]
    return min(beside, key=lambda i: abs(ordered[i] - value))


def claims_with_truth(result: Path, truth: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Each row that has a formula, with the truth of the peak at its uncalibrated m/z."""
    true_mz = [float(row["mz"]) for row in truth]
    claims = (row for row in read_rows(result) if row["formula"])
    return [(row, truth[nearest(true_mz, float(row["mz"]))]) for row in claims]


def score_formulas(result: Path, truth: Sequence[Row], is_sought: Callable[[Row], bool]) -> str:
    """Counts isotopologues apart, since not every program names them."""
    claims = claims_with_truth(result, truth)
    pairs = [pair for pair in claims if is_monoisotopic(pair[0])]
    right = [true for claim, true in pairs if is_right(claim, true)]
    false = len(pairs) - len(right)
    found = sum(map(is_sought, right)) / sum(map(is_sought, truth))
    score = (
        f"{len(right):,} true ({found:.1%} found), "
        f"{false:,} false ({false / max(len(pairs), 1):.2%})"
    )
    if heavy := [is_right(*pair) for pair in claims if not is_monoisotopic(pair[0])]:
        score += f"; isotopologues {sum(heavy):,} true, {heavy.count(False):,} false"
    return score


def score_mz(result: Path, true_mz: Sequence[float], within_ppm: Callable[[float], float]) -> str:
    """A row is false if no ion is near it. More rows for one ion count as neither.

    The median error is taken out first, as any calibration would.
    """
    reported = read_mz(result)
    scale = median([true_mz[nearest(true_mz, mz)] / mz for mz in reported] or [1])
    reported = [mz * scale for mz in reported]
    errors: dict[int, float] = {}
    false = 0
    for mz in reported:
        ion = nearest(true_mz, mz)
        error = abs(mz / true_mz[ion] - 1) * 1e6
        if error > within_ppm(mz):
            false += 1
        else:
            errors[ion] = min(error, errors.get(ion, error))
    return (
        f"{len(reported):,} rows, {len(errors):,} ions ({len(errors) / len(true_mz):.1%} found), "
        f"{false:,} false ({false / max(len(reported), 1):.2%}), "
        f"median error {median(errors.values() or [0]):.3f} ppm"
    )
