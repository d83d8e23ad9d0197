"""A 21 T list as a lesser instrument would see it. The original peaks can refute a formula."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from random import Random

from harness import Bench, Claim
from instrument import THRESHOLD, Instrument, blend, unresolved_groups
from peaks import Peak, nearest, ppm
from real_lists import SRFA_21T
from scoring import Goal, Scenario, Score, score_run

INSTRUMENTS = {
    "450k": Instrument(450_000, 0.1),
    "170k": Instrument(170_000, 0.25, falloff=0.5),
}


def tolerance_ppm(mz: float) -> float:
    """About four times the original's RMS error, which grows with m/z."""
    return min(max(mz / 1000, 0.2), 0.7)


def score_blurred(bench: Bench, name: str, instrument: Instrument) -> Score:
    original = bench.reference(SRFA_21T)
    lines = original.as_truth()
    noise = min(line.intensity for line in lines) / THRESHOLD
    random = Random(name)
    peaks = [
        replace(peak, mz=instrument.scatter(peak.mz, peak.intensity / noise, random))
        for peak in (blend(group, instrument) for group in unresolved_groups(lines, instrument))
    ]
    places = sorted(row.mz_calibrated for row in original.rows)

    def stands(_: Peak, claim: Claim) -> bool:
        return abs(ppm(places[nearest(places, claim.mz)], claim.mz)) < tolerance_ppm(claim.mz)

    run = bench.assign(name, peaks, SRFA_21T.polarity)
    compared = score_run(run)
    refuted = score_run(run, is_judged=lambda _: True, is_right=stands)
    floor = score_run(original, is_judged=lambda _: True, is_right=stands).false
    note = f"{compared.false}% changed; {floor}% refuted without blur"
    return replace(refuted, found=compared.found, note=note)


def scenarios(bench: Bench) -> Iterator[Scenario]:
    for label, instrument in INSTRUMENTS.items():
        for name in bench.seeded(f"blur-{label}"):
            yield Scenario(name, partial(score_blurred, bench, name, instrument), Goal())
