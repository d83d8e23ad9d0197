"""Forbids a family that a real list surely has. Its peaks must not go to other formulas."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from chemistry import count
from harness import Bench, RealList, RunError
from real_lists import APCI, ESI, PORPHYRINS, SOIL, SRFA_21T, WILDFIRE
from scoring import NOTHING, Goal, Scenario, Score, Share, score_run

WITHOUT_SODIUM = ("--ions", "[M+H]+,[M]+")
OMISSIONS = [
    (SRFA_21T, "N", ("--elements", "C1-100 H O0-35 S0-2 P0-1")),
    (SRFA_21T, "S", ("--elements", "C1-100 H N0-4 O0-35 P0-1")),
    (SOIL, "Cl", ("--ions", "[M-H]-", "--elements", "C1-100 H N0-10 O0-35 S0-2 P0-1")),
    (APCI, "N", ("--elements", "C1-200 H O0-10 S0-3")),
    (PORPHYRINS, "S", ("--elements", "C1-200 H N0-4 O0-10 V0-1 Ni0-1")),
    (PORPHYRINS, "V", ("--elements", "C1-200 H N0-4 O0-10 S0-3")),
    (ESI, "Na", WITHOUT_SODIUM),
    (WILDFIRE, "Na", WITHOUT_SODIUM),
]


def score_without(
    bench: Bench, name: str, real: RealList, element: str, flags: tuple[str, ...]
) -> Score:
    peaks = [
        replace(peak, truth=tuple(ion for ion in peak.truth if count(ion, element)))
        for peak in bench.reference(real).as_truth()
    ]
    forbidden = sum(bool(peak.truth) for peak in peaks)
    if not forbidden:
        raise RunError(f"the unrestricted run has no {element}")
    score = score_run(bench.assign(name, peaks, real.polarity, *flags))
    # Any formula on these peaks is wrong, so the rate is of the peaks and not of the formulas.
    return replace(
        score,
        false=Share(score.false.part, forbidden),
        false_monoisotopic=NOTHING,
        found=NOTHING,
        note=f"{score.false.part} of {forbidden} forbidden peaks got another ion",
    )


def scenarios(bench: Bench) -> Iterator[Scenario]:
    for real, element, flags in OMISSIONS:
        name = f"without-{real.name}-{element}"
        yield Scenario(name, partial(score_without, bench, name, real, element, flags), Goal())
