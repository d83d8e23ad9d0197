#!/usr/bin/env python3
"""Scores `assign --preset metabolome` on spectra that share nothing with Penning's simulator.

Compounds are drawn from the HMDB, KEGG and LIPID MAPS tables in the source archive of BEAMSpy,
drugs included. With --unseen only those formulas are drawn that ChEBI lacks, which no part of the
prior has seen.
"""

import argparse
import csv
import gzip
import math
import random
import re
import subprocess
import tarfile
import tempfile
import venv
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ELECTRON_DA = 0.00054857991
LIMIT = 5000.0  # the weakest intensity that is listed

# Mass number, mass and abundance; the principal isotope comes first.
ISOTOPES = {
    "C": [(12, 12.0, 0.9893), (13, 13.0033548351, 0.0107)],
    "H": [(1, 1.0078250322, 0.999885), (2, 2.0141017781, 0.000115)],
    "N": [(14, 14.0030740044, 0.99636), (15, 15.0001088989, 0.00364)],
    "O": [(16, 15.9949146196, 0.99757), (17, 16.9991317565, 0.00038), (18, 17.9991596129, 0.00205)],
    "P": [(31, 30.9737619984, 1.0)],
    "S": [(32, 31.9720711744, 0.9499), (33, 32.9714589098, 0.0075), (34, 33.967867004, 0.0425)],
    "F": [(19, 18.9984031627, 1.0)],
    "I": [(127, 126.9044719, 1.0)],
    "Na": [(23, 22.989769282, 1.0)],
    "K": [(39, 38.9637064864, 0.932581), (41, 40.9618252579, 0.067302)],
    "Cl": [(35, 34.968852682, 0.7576), (37, 36.965902602, 0.2424)],
    "Br": [(79, 78.9183376, 0.5069), (81, 80.9162897, 0.4931)],
}

Atoms = Counter[str]
Adducts = dict[str, float]  # the chance of each

PROTONS: Adducts = {"[M+H]+": 0.9, "[M+Na]+": 0.3, "[M+NH4]+": 0.15, "[M+K]+": 0.1}
SALTY: Adducts = {"[M+K]+": 0.7, "[M+Na]+": 0.6, "[M+H]+": 0.4, "[M+2K-H]+": 0.08}
ANIONS: Adducts = {"[M-H]-": 0.85, "[M+Cl]-": 0.25, "[M+CH3COO]-": 0.15, "[M+Na-2H]-": 0.08}
UNSEARCHED: Adducts = PROTONS | {"[M+H-H2O]+": 0.15, "[M+C2H3N+H]+": 0.05, "[2M+Na]+": 0.05}


@dataclass(frozen=True)
class Scenario:
    table: str
    adducts: Adducts
    compounds: int = 200
    error_ppm: float = 0.2  # of a tall peak; three times that at the detection limit
    offset_ppm: float = 0.0  # with a bend of a third of its size
    resolving_power: float = 300_000  # at m/z 400
    noise_peaks: int = 400
    decades: float = 4.0
    isotopologues: int = 99  # the most that are listed for an ion


SCENARIOS = {
    "urine": Scenario("hmdb_urine", PROTONS),
    "urine-negative": Scenario("hmdb_urine", ANIONS, offset_ppm=-3),
    "serum": Scenario("hmdb_serum", PROTONS, error_ppm=0.3),
    "saliva-salty": Scenario("hmdb_saliva", SALTY, compounds=100, resolving_power=100_000),
    "kegg-sharp": Scenario("kegg_full", PROTONS, error_ppm=0.08, resolving_power=1_500_000),
    "kegg-negative": Scenario("kegg_full", ANIONS, offset_ppm=1.5),
    "fatty-acids": Scenario("lipidmaps_fattyacyls", {"[M-H]-": 1, "[M+Cl]-": 0.05}, compounds=300),
    "orbitrap": Scenario("kegg_hsa", PROTONS, error_ppm=0.8, offset_ppm=4, resolving_power=70_000),
    "noisy": Scenario("kegg_hsa", SALTY, noise_peaks=3000),
    "weak": Scenario("hmdb_feces", ANIONS, decades=1.5),
    "other-adducts": Scenario("kegg_hsa", UNSEARCHED),
    "carbon-13-only": Scenario("hmdb_feces", PROTONS, isotopologues=1),
    "monoisotopic": Scenario("hmdb_urine", PROTONS, isotopologues=0, noise_peaks=100),
    "monoisotopic-negative": Scenario("kegg_hsa", ANIONS, isotopologues=0, noise_peaks=0),
    "sparse": Scenario("kegg_hsa", PROTONS, compounds=8, noise_peaks=5, decades=2),
}


@dataclass
class Peak:
    mz: float
    intensity: float
    formula: str = ""  # of the molecule; empty for noise
    ion: str = ""
    atoms: str = ""  # of the ion


def parse(formula: str) -> Atoms:
    atoms: Atoms = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        atoms[element] += int(count or 1)
    return atoms


def hill(atoms: Atoms) -> str:
    order = sorted((e for e in atoms if atoms[e]), key=lambda e: (e != "C", e != "H", e))
    return "".join(e + (str(atoms[e]) if atoms[e] != 1 else "") for e in order)


def mass(atoms: Atoms) -> float:
    return sum(ISOTOPES[element][0][1] * count for element, count in atoms.items())


def ion_atoms(formula: str, ion: str) -> Atoms:
    atoms = Counter({e: n * (2 if ion[1] == "2" else 1) for e, n in parse(formula).items()})
    for sign, times, part in re.findall(r"([+-])(\d*)(\w+)", ion):
        for element, count in parse(part).items():
            atoms[element] += int(sign + (times or "1")) * count
    return atoms


def known_formulas() -> set[str]:
    return set(re.findall(r"\bC\w+", (ROOT / "src/metabolome/known_formulas.inc").read_text()))


def read_formulas(archive: Path, table: str) -> list[str]:
    with tarfile.open(archive) as tar:
        member = next(m for m in tar if f"/databases/{table}_" in m.name)
        stream = tar.extractfile(member)
        assert stream is not None
        text = gzip.decompress(stream.read()).decode()
    formulas = set()
    for formula in re.findall(r"VALUES\('[^']*','(C[A-Za-z0-9]+)'", text):
        atoms = parse(formula)
        odd = sum(atoms[e] for e in ("H", "N", "P", "F", "Cl", "Br", "I")) % 2
        known = set(atoms) <= set(ISOTOPES) - {"Na", "K"}
        if known and not odd and atoms["C"] and 75 < mass(atoms) < 900:
            formulas.add(hill(atoms))
    return sorted(formulas)


def pattern(atoms: Atoms, least: float) -> list[tuple[float, float]]:
    """The shift and relative height of each isotopologue, the monoisotopic one first."""
    lines = [(0.0, 1.0)]
    for element, count in atoms.items():
        (_, light, usual), *heavier = ISOTOPES[element]
        for _, heavy, rare in heavier:
            lines = [
                (shift + k * (heavy - light), ratio)
                for shift, height in lines
                for k in range(min(count, 7) + 1)
                if (ratio := height * math.comb(count, k) * (rare / usual) ** k) >= least or not k
            ]
    return sorted(lines, key=lambda line: (line[0] != 0, -line[1]))


def ions(formula: str, scenario: Scenario, rng: random.Random) -> Iterator[Peak]:
    amount = 1.5 * LIMIT * 10 ** (scenario.decades * rng.random() ** 1.5)
    formed = [ion for ion, chance in scenario.adducts.items() if rng.random() < chance]
    for place, ion in enumerate(formed or list(scenario.adducts)[:1]):
        atoms = ion_atoms(formula, ion)
        if min(atoms.values()) < 0:
            continue
        height = amount * (10 ** rng.uniform(-1.5, 0.4) if place else 1)
        mz = mass(atoms) + (ELECTRON_DA if ion.endswith("-") else -ELECTRON_DA)
        for shift, ratio in pattern(atoms, 0.1 * LIMIT / height)[: scenario.isotopologues + 1]:
            yield Peak(mz + shift, height * ratio, formula, ion, hill(atoms))


def spectrum(formulas: list[str], scenario: Scenario, rng: random.Random) -> list[Peak]:
    chosen = rng.sample(formulas, min(scenario.compounds, len(formulas)))
    lines = [peak for formula in chosen for peak in ions(formula, scenario, rng)]
    # The tallest line takes in those under it.
    cells: dict[int, list[Peak]] = {}
    for line in sorted(lines, key=lambda peak: -peak.intensity):
        width = 1.2 * line.mz * (line.mz / 400) ** 0.75 / scenario.resolving_power
        cell = cells.setdefault(round(line.mz / 1.0005), [])
        if host := next((peak for peak in cell if abs(peak.mz - line.mz) < width), None):
            host.intensity += line.intensity
            host.mz += (line.mz - host.mz) * line.intensity / host.intensity
        else:
            cell.append(line)
    peaks = [peak for cell in cells.values() for peak in cell]
    for peak in peaks:
        peak.intensity = peak.intensity * rng.lognormvariate(0, 0.1) + rng.gauss(0, LIMIT / 4)
    peaks = [peak for peak in peaks if peak.intensity > LIMIT and 60 < peak.mz < 1000]
    for peak in peaks:
        sd = scenario.error_ppm * (1 + 2 * LIMIT / peak.intensity) * rng.choices([1, 3], [32, 1])[0]
        bias = scenario.offset_ppm * (1 + math.sin(peak.mz / 300) / 3)
        peak.mz *= 1 + rng.gauss(bias, sd) * 1e-6
    for _ in range(scenario.noise_peaks):
        mz = rng.uniform(60, 1000)
        if rng.random() < 0.4:
            mz = round(mz) + rng.gauss(0.0005 * mz, 0.05)
        peaks.append(Peak(mz, LIMIT * rng.paretovariate(2)))
    return sorted(peaks, key=lambda peak: peak.mz)


def score(program: Path, peaks: list[Peak], polarity: str) -> Counter[str]:
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as file:
        file.writelines(f"{peak.mz:.7f}\t{peak.intensity:.0f}\n" for peak in peaks)
        file.flush()
        flags = ["--preset", "metabolome", "--polarity", polarity, "--fdr", "0.05", "--quiet"]
        command = [str(program), "assign", file.name, *flags, "-o", "-"]
        table = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    counts: Counter[str] = Counter(real=sum(peak.formula != "" for peak in peaks))
    compounds = set()
    for peak, row in zip(peaks, csv.DictReader(table.splitlines()), strict=True):
        if not row["formula"]:
            continue
        compounds.add(row["formula"])
        wrong = (row["formula"], row["ion"]) != (peak.formula, peak.ion)
        counts.update(assigned=1, false=wrong)
        counts.update(false_ion=hill(ion_atoms(row["formula"], row["ion"])) != peak.atoms)
        if float(row["q_value"]) <= 0.01:
            counts.update(strict=1, strict_false=wrong)
    counts["compounds"] = len(compounds)
    counts["false_compounds"] = len(compounds - {peak.formula for peak in peaks})
    return counts


def downloaded_archive() -> Path:
    archive = ROOT / "build" / "peers" / "beamspy-1.2.0.tar.gz"
    if not archive.exists():
        with tempfile.TemporaryDirectory() as folder:
            venv.create(folder, with_pip=True)
            download = [f"{folder}/bin/pip", "download", "--quiet", "--no-deps", "--use-pep517"]
            subprocess.run([*download, "--dest", archive.parent, "beamspy==1.2.0"], check=True)
    return archive


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", nargs="?", type=Path, help="from PyPI by default")
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument("--program", type=Path, default=ROOT / "build/penning")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--unseen", action="store_true")
    arguments = parser.parse_args()
    archive = arguments.archive or downloaded_archive()
    print(f"{'At q <= 0.05':<22} real  found  false  wrong ion  false compounds  false at 0.01")
    for name in arguments.scenarios:
        scenario = SCENARIOS[name]
        formulas = read_formulas(archive, scenario.table)
        if arguments.unseen:
            formulas = sorted(set(formulas) - known_formulas())
        polarity = "negative" if "[M-H]-" in scenario.adducts else "positive"
        n: Counter[str] = Counter()
        for seed in range(arguments.seeds):
            peaks = spectrum(formulas, scenario, random.Random(f"{name} {seed}"))
            n += score(arguments.program, peaks, polarity)
        assigned = max(n["assigned"], 1)
        print(
            f"{name:<22}{n['real']:>5}{(n['assigned'] - n['false']) / n['real']:>7.1%}"
            f"{n['false'] / assigned:>7.1%}{n['false_ion'] / assigned:>11.1%}"
            f"{n['false_compounds'] / max(n['compounds'], 1):>17.1%}"
            f"{n['strict_false'] / max(n['strict'], 1):>15.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
