"""A disturbed list keeps its formulas or gives them up. It never gets others."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from chemistry import PROTON, combine, parse
from harness import Bench, Claim, RealList, Run
from peaks import Peak, most_intense
from real_lists import APCI, COREMS_18, ESI, PORPHYRINS, SOIL, SRFA, SRFA_21T, THOLINS, WILDFIRE
from scoring import Goal, Scenario, Score, has_true_atoms, score_run

Disturbance = Callable[[Run], list[Peak]]


def moved(move: Callable[[float], float]) -> Disturbance:
    return lambda run: [replace(peak, mz=move(peak.mz)) for peak in run.as_truth()]


def shifted(ppm: float) -> Disturbance:
    return moved(lambda mz: mz * (1 + ppm * 1e-6))


def without_isotopologues(run: Run) -> list[Peak]:
    pairs = zip(run.as_truth(), run.rows, strict=True)
    return [peak for peak, row in pairs if not row.claim or row.claim.is_monoisotopic]


DISTURBANCES: dict[str, tuple[Disturbance, tuple[RealList, ...]]] = {
    "minus33ppm": (shifted(-33), (SRFA_21T, APCI)),
    "minus7ppm": (shifted(-7), (SRFA, ESI, PORPHYRINS)),
    "plus12ppm": (shifted(12), (SRFA, WILDFIRE)),
    "plus90ppm": (shifted(90), (SRFA,)),
    "stretch": (moved(lambda mz: mz * (1 + (mz - 300) * 0.03e-6)), (SRFA_21T, APCI)),
    "plus0.01": (moved(lambda mz: mz + 0.01), (SRFA, APCI)),
    "plus0.02": (moved(lambda mz: mz + 0.02), (SRFA, SRFA_21T)),
    "round3": (moved(lambda mz: round(mz, 3)), (SRFA, SRFA_21T, APCI)),
    "round4": (moved(lambda mz: round(mz, 4)), (SRFA_21T, ESI)),
    "top100": (lambda run: most_intense(run.as_truth(), 100), (SRFA_21T, SOIL, APCI, ESI)),
    "monoisotopic": (without_isotopologues, (SRFA_21T, SOIL)),
}
AS_NEUTRAL_MASSES = (SRFA, SRFA_21T)
WITHOUT_POLARITY = (SRFA_21T, SRFA, COREMS_18, APCI, ESI, WILDFIRE, PORPHYRINS, THOLINS)


def score_changes(run: Run, is_kept: Callable[[Peak, Claim], bool] = has_true_atoms) -> Score:
    score = score_run(run, is_right=is_kept)
    new = score.formulas - len(score.verdicts)
    return replace(score, note=f"kept {score.found}%, changed {score.false}%, {new} new")


def score_disturbed(bench: Bench, name: str, real: RealList, disturb: Disturbance) -> Score:
    return score_changes(bench.assign(name, disturb(bench.reference(real)), real.polarity))


def score_neutral(bench: Bench, name: str, real: RealList) -> Score:
    def is_kept(peak: Peak, claim: Claim) -> bool:
        deprotonated = combine((claim.atoms, 1), (parse("H"), -1))
        return has_true_atoms(peak, claim) or deprotonated in peak.truth

    peaks = moved(lambda mz: mz + PROTON)(bench.reference(real))
    return score_changes(bench.assign(name, peaks, real.polarity), is_kept)


def score_without_polarity(bench: Bench, name: str, real: RealList) -> Score:
    reference = bench.reference(real)
    readings = {(peak.mz, claim.molecule, claim.ion) for peak, claim in reference.claims()}
    run = bench.assign(name, reference.as_truth(), None)
    return score_changes(run, lambda peak, claim: (peak.mz, claim.molecule, claim.ion) in readings)


def scenarios(bench: Bench) -> Iterator[Scenario]:
    for label, (disturb, lists) in DISTURBANCES.items():
        for real in lists:
            name = f"disturb-{real.name}-{label}"
            yield Scenario(name, partial(score_disturbed, bench, name, real, disturb), Goal())
    for real in AS_NEUTRAL_MASSES:
        name = f"disturb-{real.name}-neutral"
        yield Scenario(name, partial(score_neutral, bench, name, real), Goal())
    for real in WITHOUT_POLARITY:
        name = f"polarity-{real.name}"
        yield Scenario(name, partial(score_without_polarity, bench, name, real), Goal())
