"""Counts right and wrong formulas, and holds them against a goal."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from chemistry import Atoms, mass
from harness import Claim, Row, Run
from peaks import Peak

# What `nom` and `petroleum` searched before the search was open.
PRESET_LIMITS = {
    "negative": {"C": 100, "H": 999, "N": 4, "O": 35, "S": 2, "P": 1},
    "positive": {"C": 200, "H": 999, "N": 4, "O": 10, "S": 3},
}
FORGIVEN = 2  # false formulas, since a short list cannot show a rate


@dataclass(frozen=True)
class Share:
    part: float
    whole: int

    @staticmethod
    def of(outcomes: Iterable[float]) -> "Share":
        listed = list(outcomes)
        return Share(sum(listed), len(listed))

    def at_most(self, rate: float) -> bool:
        return self.part <= max(rate * self.whole, FORGIVEN)

    def at_least(self, rate: float) -> bool:
        return self.part >= rate * self.whole

    def __str__(self) -> str:
        return f"{100 * self.part / self.whole:.1f}" if self.whole else "-"


NOTHING = Share(0, 0)


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    is_right: bool


def stated_false(verdicts: Iterable[Verdict]) -> Share:
    return Share.of(1 - verdict.claim.probability for verdict in verdicts)


def truly_false(verdicts: Iterable[Verdict]) -> Share:
    return Share.of(not verdict.is_right for verdict in verdicts)


@dataclass(frozen=True)
class Score:
    peaks: int
    formulas: int
    seconds: float
    verdicts: Sequence[Verdict]  # on the formulas that can be judged
    false: Share
    false_monoisotopic: Share
    found: Share
    found_outside: Share = NOTHING
    note: str = ""


@dataclass(frozen=True)
class Goal:
    false: float = 0.02
    found: float = 0
    found_outside: float = 0

    def misses(self, score: Score) -> list[str]:
        met = {
            "false": score.false.at_most(self.false),
            "mono": score.false_monoisotopic.at_most(self.false),
            "found": score.found.at_least(self.found),
            "outside": score.found_outside.at_least(self.found_outside),
        }
        return [name for name, is_met in met.items() if not is_met]


@dataclass(frozen=True)
class Scenario:
    name: str
    score: Callable[[], Score]
    goal: Goal
    has_known_truth: bool = False


def has_true_atoms(peak: Peak, claim: Claim) -> bool:
    return claim.atoms in peak.truth


def has_truth(peak: Peak) -> bool:
    return bool(peak.truth)


def is_outside_presets(ion: Atoms, mz: float, polarity: str) -> bool:
    limits = PRESET_LIMITS[polarity]
    return any(number > limits.get(symbol, 0) for symbol, number in ion) or mass(ion) > 1.5 * mz


def found_outside_presets(run: Run, polarity: str) -> Share:
    return Share.of(
        row.claim is not None and has_true_atoms(row.peak, row.claim)
        for row in run.rows
        if row.peak.truth
        and all(is_outside_presets(ion, row.peak.mz, polarity) for ion in row.peak.truth)
    )


def score_run(
    run: Run,
    is_judged: Callable[[Peak], bool] = has_truth,
    is_right: Callable[[Peak, Claim], bool] = has_true_atoms,
) -> Score:
    def is_found(row: Row) -> bool:
        return row.claim is not None and is_right(row.peak, row.claim)

    claims = run.claims()
    verdicts = [Verdict(claim, is_right(peak, claim)) for peak, claim in claims if is_judged(peak)]
    return Score(
        len(run.rows),
        len(claims),
        run.seconds,
        verdicts,
        truly_false(verdicts),
        truly_false(verdict for verdict in verdicts if verdict.claim.is_monoisotopic),
        Share.of(is_found(row) for row in run.rows if row.peak.truth),
    )
