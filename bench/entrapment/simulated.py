"""Lists whose every peak is known: another simulator's cases, and the mixtures made here."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from harness import Bench
from instrument import measure
from mixtures import MIXTURES, Mixture
from peaks import Peak, most_intense, read_peaks
from scoring import Goal, Scenario, Score, Share, found_outside_presets, score_run

CASES = {
    "asphaltene": "positive",
    "bio-oil": "positive",
    "bromophenols": "negative",
    "chlorinated-paraffins": "negative",
    "lipids": "positive",
    "pfas": "negative",
    "pfas-in-nom": "negative",
    "polyethylene-glycol": "positive",
    "siloxanes": "positive",
    "tannins": "negative",
}
CASE_GOAL = Goal(found=0.8)
MIXTURE_GOAL = Goal(found=0.85, found_outside=0.75)


def score_known(bench: Bench, name: str, peaks: Sequence[Peak], polarity: str) -> Score:
    run = bench.assign(name, peaks, polarity)
    blends = Share.of(len(peak.truth) > 1 for peak in peaks if peak.truth)
    return replace(
        score_run(run, is_judged=lambda _: True),
        found_outside=found_outside_presets(run, polarity),
        note=f"{blends}% blends" if blends.at_least(0.1) else "",
    )


def score_case(bench: Bench, name: str, case: str) -> Score:
    return score_known(bench, name, read_peaks(bench.data / "cases" / f"{case}.csv"), CASES[case])


def score_mixture(bench: Bench, name: str, mixture: Mixture, tallest: int | None = None) -> Score:
    def make(random: Random) -> list[Peak]:
        peaks = measure(mixture.ions(random), mixture.instrument, random)
        return most_intense(peaks, tallest) if tallest else peaks

    return score_known(bench, name, bench.generate(name, make), mixture.polarity)


def scenarios(bench: Bench) -> Iterator[Scenario]:
    known = partial(Scenario, has_known_truth=True)
    for case in CASES:
        name = f"case-{case}"
        yield known(name, partial(score_case, bench, name, case), CASE_GOAL)
    for label, mixture in MIXTURES.items():
        for name in bench.seeded(f"mix-{label}"):
            yield known(name, partial(score_mixture, bench, name, mixture), MIXTURE_GOAL)
    for name in bench.seeded("mix-oil-top100"):
        yield known(name, partial(score_mixture, bench, name, MIXTURES["oil-blends"], 100), Goal())
