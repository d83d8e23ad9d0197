#!/usr/bin/env python3
"""Judge the error rate that `assign` states, on truth that Penning did not make.

Rates are percentages: `stated` from the probabilities, `false` as counted, `mono` the same among
monoisotopic peaks, `found` of the peaks that have a truth, and `outside` of those whose ions the
presets lack. Where nothing is known for sure, `false` counts the formulas that differ from a
reference, and `found` those that agree.
"""

import argparse
import os
import re
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import blurred
import disturbed
import left_out
import second_opinions
import simulated
import spiked
from harness import Bench, RunError
from scoring import Scenario, Score, Verdict

import replicates
import report

PROJECT = Path(__file__).resolve().parents[2]
GROUPS = (simulated, spiked, left_out, blurred, disturbed, second_opinions, replicates)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--penning", type=Path, default=PROJECT / "build/penning", metavar="PATH")
    add("--only", type=re.compile, default="", metavar="REGEX", help="of scenarios' names")
    add("--seeds", type=int, default=1, metavar="N", help="for scenarios with random numbers")
    add("--keep", type=Path, metavar="DIR", help="keep inputs, tables and messages; reuse inputs")
    add("--jobs", type=int, default=1, metavar="N", help="scenarios at a time")
    add("--list", action="store_true", help="only name the scenarios")
    return parser.parse_args()


def attempt(scenario: Scenario) -> Score | RunError:
    try:
        return scenario.score()
    except RunError as error:
        return error


def judge(scenarios: Sequence[Scenario], jobs: int) -> bool:
    """Whether every goal is met."""
    met = 0
    pooled: list[Verdict] = []
    print(report.HEADING)
    with ThreadPoolExecutor(jobs) as pool:
        for scenario, score in zip(scenarios, pool.map(attempt, scenarios), strict=True):
            if isinstance(score, RunError):
                print(report.failure_line(scenario.name, str(score)), flush=True)
                continue
            misses = scenario.goal.misses(score)
            met += not misses
            print(report.scenario_line(scenario.name, score, misses), flush=True)
            if scenario.has_known_truth:
                pooled += score.verdicts
    if pooled:
        print(*report.pooled_lines(pooled), sep="\n")
    print(f"\n{met} of {len(scenarios)} goals met.")
    return met == len(scenarios)


def main() -> None:
    arguments = parse_arguments()
    data = Path(os.environ.get("PENNING_DATA", PROJECT.parent / "shared/data"))
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        bench = Bench(arguments.penning.resolve(), data, folder, arguments.seeds)
        scenarios = [s for g in GROUPS for s in g.scenarios(bench) if arguments.only.search(s.name)]
        if arguments.list:
            print(*(scenario.name for scenario in scenarios), sep="\n")
            return
        if not data.is_dir():
            print(f"There is no {data} (PENNING_DATA): only the simulated mixtures are run.")
            scenarios = [scenario for scenario in scenarios if scenario.name.startswith("mix-")]
        if not scenarios:
            sys.exit("No scenario matches. --list names them.")
        if not bench.penning.is_file():
            sys.exit(f"There is no {bench.penning}. Build it, or give --penning.")
        folder.mkdir(parents=True, exist_ok=True)
        sys.exit(0 if judge(scenarios, arguments.jobs) else 1)


if __name__ == "__main__":
    main()
