"""An ion with different formulas in two replicates is wrong in one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, product

from harness import Bench, RealList, Run
from peaks import axis_map, most_intense, nearest, ppm
from scoring import Goal, Scenario, Score, score_run

SAME_ION_PPM = 0.4


def replicate_sets() -> Iterator[tuple[str, list[RealList]]]:
    for level, site in product((10, 20, 45), ("PW1", "PW2")):
        names = [f"{level}_{site}_{number}" for number in ("i", "ii", "iii")]
        lists = [RealList(name, f"studies/corems-18/{name}.csv", "negative") for name in names]
        yield f"{level}_{site}", lists
    yield "apci", [RealList(f"apci-{n}", f"petroleum/apci-{n}.csv", "positive") for n in (1, 2, 3)]
    for age in ("fresh", "18-months", "36-months"):
        names = [f"{age}-{number}" for number in (1, 2, 3)]
        lists = [RealList(f"tholins-{name}", f"tholins/{name}.csv", "positive") for name in names]
        yield f"tholins-{age}", lists


def judged_by(run: Run, other: Run) -> Run:
    """Pairs peaks on their raw m/z, so that a wrong calibration cannot hide a disagreement."""
    peaks, others = [row.peak for row in run.rows], other.as_truth()
    onto_other = axis_map((peak.mz for peak in most_intense(peaks, len(peaks) // 5)), others)
    places = [peak.mz for peak in others]
    rows = []
    for row in run.rows:
        mz = onto_other(row.peak.mz)
        twin = others[nearest(places, mz)]
        if abs(ppm(twin.mz, mz)) < SAME_ION_PPM:
            rows.append(replace(row, peak=replace(row.peak, truth=twin.truth)))
    return Run(rows, run.seconds)


def score_replicates(bench: Bench, lists: list[RealList]) -> Score:
    runs = [bench.reference(real) for real in lists]
    rows = [row for pair in combinations(runs, 2) for row in judged_by(*pair).rows]
    score = score_run(Run(rows, sum(run.seconds for run in runs)))
    return replace(
        score,
        peaks=sum(len(run.rows) for run in runs),
        formulas=sum(len(run.claims()) for run in runs),
        note=f"{len(score.verdicts)} pairs",
    )


def scenarios(bench: Bench) -> Iterator[Scenario]:
    for label, lists in replicate_sets():
        yield Scenario(f"replicates-{label}", partial(score_replicates, bench, lists), Goal())
