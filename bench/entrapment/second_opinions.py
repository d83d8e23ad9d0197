"""Real lists against the formulas in their files, and against runs with well-informed flags."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from chemistry import Atoms, combine, count, parse
from harness import Bench, RealList
from peaks import Peak
from real_lists import APCI, ESI, PORPHYRINS, SOIL, THOLINS, WILDFIRE
from scoring import Goal, Scenario, Score, score_run

SYMBOLS = ("C", "H", "N", "O", "S", "Na", "V", "Ni")
SURE = 0.99  # less certain formulas come and go with any change of the search


def read_element_columns(path: Path) -> Iterator[Peak]:
    lines = path.read_text(encoding="latin-1").splitlines()
    for row in csv.DictReader(lines, delimiter=";" if ";" in lines[0] else ","):
        atoms = combine(*((parse(symbol), int(row.get(symbol, 0))) for symbol in SYMBOLS))
        mz = row.get("Observed m/z") or row["mz"]
        intensity = row.get("Observed Intens") or row["summed_intensity"]
        yield Peak(float(mz), float(intensity), (atoms,))


def read_petroorg(path: Path) -> Iterator[Peak]:
    for cells in csv.reader(path.read_text(encoding="latin-1").splitlines()):
        if cells and cells[0].isdigit():
            # Symbols and counts alternate. `parse` takes 13C for carbon.
            pairs = zip(cells[10::2], cells[11::2], strict=False)
            atoms = combine(*((parse(symbol), int(number)) for symbol, number in pairs if symbol))
            yield Peak(float(cells[1]), float(cells[5]), (atoms,))


def is_simple(ion: Atoms) -> bool:
    return sum(number for symbol, number in ion if symbol not in ("C", "H", "Na")) <= 2


def is_simple_or_sodiated(ion: Atoms) -> bool:
    if count(ion, "Na"):
        return not count(ion, "N") and 2 <= count(ion, "O") <= 15
    return is_simple(ion)


def is_biomass_burning(ion: Atoms) -> bool:
    return not count(ion, "S") and count(ion, "N") <= 1 and count(ion, "O") >= 2


def is_vanadyl_porphyrin(ion: Atoms) -> bool:
    """Alkylated radical cations only: the file's others fit CHO2 ions as well."""
    has_core = [count(ion, symbol) for symbol in ("N", "O", "V", "S")] == [4, 1, 1, 0]
    return has_core and count(ion, "C") >= 28 and count(ion, "H") % 2 == 0


# Other programs' formulas are not truth, so only the plausible ones are compared.
FILES: dict[str, tuple[RealList, Callable[[Atoms], bool], Goal]] = {
    "esi": (ESI, is_simple_or_sodiated, Goal(false=0.015, found=0.95)),
    "wildfire": (WILDFIRE, is_biomass_burning, Goal(false=0.015, found=0.85)),
    "apci-1": (APCI, is_simple, Goal(false=0.015, found=0.95)),
    "porphyrins": (PORPHYRINS, is_simple, Goal(false=0.025, found=0.95)),
    "vanadyl": (PORPHYRINS, is_vanadyl_porphyrin, Goal(false=0.07, found=0.9)),
    "tholins": (THOLINS, lambda _: True, Goal(found=0.95)),
}
INFORMED_FLAGS = {
    ESI: ("[M+H]+,[M+Na]+,[M]+", "C1-100 H N0-3 O0-15 S0-1"),
    WILDFIRE: ("[M+Na]+,[M+H]+", "C1-100 H N0-3 O0-20"),
    SOIL: ("[M-H]-,[M+Cl]-,[M+Na-2H]-", "C1-100 H N0-10 O0-35 S0-2 P0-1"),
}


def score_file(
    bench: Bench, name: str, real: RealList, is_plausible: Callable[[Atoms], bool]
) -> Score:
    read = read_petroorg if real is THOLINS else read_element_columns
    peaks = [
        replace(peak, truth=tuple(filter(is_plausible, peak.truth)))
        for peak in read(bench.data / real.path)
    ]
    score = score_run(bench.assign(name, peaks, real.polarity))
    return replace(score, note=f"{score.found.whole} plausible in the file")


def score_flags(bench: Bench, name: str, real: RealList) -> Score:
    ions, elements = INFORMED_FLAGS[real]
    flags = ("--ions", ions, "--elements", elements)
    informed = bench.assign(f"{name}-informed", bench.read(real), real.polarity, *flags)
    peaks = [
        peak if row.claim and row.claim.probability >= SURE else row.peak
        for peak, row in zip(informed.as_truth(), informed.rows, strict=True)
    ]
    score = score_run(bench.assign(name, peaks, real.polarity))
    return replace(score, note=f"{score.found.whole} sure with the flags")


def scenarios(bench: Bench) -> Iterator[Scenario]:
    for label, (real, is_plausible, goal) in FILES.items():
        name = f"file-{label}"
        yield Scenario(name, partial(score_file, bench, name, real, is_plausible), goal)
    for real in INFORMED_FLAGS:
        name = f"flags-{real.name}"
        goal = Goal(false=0.015, found=0.985)
        yield Scenario(name, partial(score_flags, bench, name, real), goal)
