#!/usr/bin/env python3
"""Calibrate a peak list and assign its formulas, beside CoreMS and NOMspectra."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harness import Bench, main
from truth import Row, atoms, is_monoisotopic, read_rows, score_formulas

MOST_DBE = 60
DRIFT_PPM = 2  # NOMspectra looks for calibrants within 3 ppm
CALIBRANT_SPACING = 5  # m/z
NOISE_LEVEL = 1e4  # the simulation's


@dataclass(frozen=True)
class Case:
    material: str
    ion_count: int
    resolving_power: float  # at m/z 400
    elements: dict[str, tuple[int, int]]
    ions: tuple[str, ...]
    tolerance_ppm: float  # the peers' only: Penning learns its own
    is_stitched: bool = False
    # CoreMS takes the peak nearest to a calibrant, which in a dense list is often a weak neighbour.
    calibrant_snr: float = 2

    def is_sought(self, truth: Row) -> bool:
        if truth["source"] != "ion" or not is_monoisotopic(truth):
            return False
        return all(symbol in self.elements for symbol, _ in atoms(truth["formula"]))


NOM = {"C": (1, 60), "H": (4, 130), "N": (0, 3), "O": (0, 28), "S": (0, 2)}
PETROLEUM = {"C": (1, 100), "H": (4, 200), "N": (0, 2), "O": (0, 4), "S": (0, 3)}
POSITIVE = ("[M+H]+", "[M]+")
CASES = {
    "nom": Case("nom", 9000, 450e3, NOM, ("[M-H]-",), 0.5),
    "petroleum": Case("petroleum", 9500, 800e3, PETROLEUM, POSITIVE, 0.5),
    "large": Case(
        "petroleum", 250_000, 3e6, PETROLEUM, POSITIVE, 0.3, is_stitched=True, calibrant_snr=300
    ),
}


def write_peaks(truth: list[Row], case: Case, path: Path) -> None:
    """As instruments export them: CoreMS needs the S/N and the resolving power."""
    lines = ["m/z,I,S/N,Resolving Power\n"]
    for row in truth:
        snr = float(row["intensity"]) / NOISE_LEVEL
        power = case.resolving_power * (1 if case.is_stitched else 400 / float(row["mz"]))
        lines.append(f"{row['mz']},{row['intensity']},{snr:.2f},{power:.0f}\n")
    path.write_text("".join(lines))


def write_calibrants(truth: list[Row], case: Case, path: Path) -> None:
    """The tallest pure ion of each stretch of m/z: a better list than a user would have."""
    pure = (row for row in truth if case.is_sought(row) and not row["blended_with"])
    by_height = sorted(pure, key=lambda row: float(row["intensity"]))
    tallest = {float(row["mz"]) // CALIBRANT_SPACING: row for row in by_height}
    path.write_text(
        "".join(f"{row['formula']},{row['mz_theoretical']}\n" for _, row in sorted(tallest.items()))
    )


def run(case: Case, bench: Bench) -> None:
    flags = f"--peaks {case.ion_count} --resolving-power {case.resolving_power} --drift {DRIFT_PPM}"
    if case.is_stitched:
        flags += " --constant-resolution"
    peaks, truth_file = bench.simulate(case.material, "peaks.csv", flags)
    truth = read_rows(truth_file)
    write_peaks(truth, case, peaks)
    calibrants = bench.folder / "calibrants.csv"
    write_calibrants(truth, case, calibrants)
    score = partial(score_formulas, truth=truth, is_sought=case.is_sought)

    bench.heading(f"Calibrate and assign {len(truth):,} peaks of {case.material}")
    limits = " ".join(f"{symbol}{low}-{high}" for symbol, (low, high) in case.elements.items())
    space = ["--elements", limits, "--ions", ",".join(case.ions), "--max-dbe", str(MOST_DBE)]
    bench.penning(["assign", peaks, "--preset", case.material, *space], score)
    settings = {**vars(case), "input": peaks, "calibrants": calibrants, "most_dbe": MOST_DBE}
    bench.peer("NOMspectra", "assign", settings, score)
    bench.peer("CoreMS", "assign", settings, score)


if __name__ == "__main__":
    main(__doc__, {name: partial(run, case) for name, case in CASES.items()})
