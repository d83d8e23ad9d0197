"""Atoms, ions and isotopic fine structure, sharing no table with Penning."""

import re
from collections import Counter
from functools import cache

Atoms = tuple[tuple[str, int], ...]  # sorted by symbol
Pattern = list[tuple[float, float]]  # mass and abundance

ELECTRON = 0.00054858
PROTON = 1.00727647
LEAST_ABUNDANCE = 1e-6

# The most abundant isotope comes first.
ISOTOPES: dict[str, Pattern] = {
    "H": [(1.00782503, 0.999885), (2.01410178, 0.000115)],
    "Li": [(7.01600344, 0.9241), (6.01512289, 0.0759)],
    "B": [(11.00930536, 0.801), (10.01293695, 0.199)],
    "C": [(12.0, 0.9893), (13.00335484, 0.0107)],
    "N": [(14.00307400, 0.99636), (15.00010890, 0.00364)],
    "O": [(15.99491462, 0.99757), (17.99915961, 0.00205), (16.99913176, 0.00038)],
    "F": [(18.99840316, 1.0)],
    "Na": [(22.98976928, 1.0)],
    "Si": [(27.97692653, 0.92223), (28.97649466, 0.04685), (29.97377014, 0.03092)],
    "P": [(30.97376200, 1.0)],
    "S": [(31.97207117, 0.9499), (33.96786700, 0.0425), (32.97145891, 0.0075)],
    "Cl": [(34.96885268, 0.7576), (36.96590260, 0.2424)],
    "K": [(38.96370649, 0.93258), (40.96182526, 0.06730)],
    "Fe": [(55.93493633, 0.91754), (53.93960899, 0.05845), (56.93539284, 0.02119)],
    "Cu": [(62.92959772, 0.6915), (64.92778970, 0.3085)],
    "Br": [(78.9183376, 0.5069), (80.9162897, 0.4931)],
    "Ag": [(106.9050916, 0.51839), (108.9047553, 0.48161)],
    "I": [(126.9044719, 1.0)],
}
ABBREVIATIONS = {"FA": "CH2O2", "Ac": "C2H4O2", "ACN": "C2H3N"}


def combine(*terms: tuple[Atoms, int]) -> Atoms:
    """The sum of the groups, each times its factor."""
    total: Counter[str] = Counter()
    for group, factor in terms:
        for symbol, number in group:
            total[symbol] += factor * number
    return tuple(sorted(item for item in total.items() if item[1]))


@cache
def parse(formula: str) -> Atoms:
    found = re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    return combine(*((((symbol, 1),), int(number or 1)) for symbol, number in found))


def count(atoms: Atoms, symbol: str) -> int:
    return dict(atoms).get(symbol, 0)


def hill(atoms: Atoms) -> str:
    ordered = sorted(atoms, key=lambda item: (item[0] != "C", item[0] != "H", item[0]))
    return "".join(symbol + (str(number) if number > 1 else "") for symbol, number in ordered)


def mass(atoms: Atoms) -> float:
    return sum(ISOTOPES[symbol][0][0] * number for symbol, number in atoms)


@cache
def parse_ion(ion: str) -> tuple[int, Atoms, int]:
    """The molecules, the atoms gained and the charge of an ion type like `[2M+Na-2H]-`."""
    match = re.match(r"\[(\d*)M([^\]]*)\](\d*)([+-]?)", ion)
    if not match:
        return 1, (), 0  # a neutral mass
    molecules, changes, charges, polarity = match.groups()
    gained = combine(
        *(
            (parse(ABBREVIATIONS.get(group, group)), int(sign + (factor or "1")))
            for sign, factor, group in re.findall(r"([+-])(\d*)([A-Za-z0-9]+)", changes)
        )
    )
    return int(molecules or 1), gained, int(polarity + (charges or "1")) if polarity else 0


def ion_atoms(molecule: Atoms, ion: str) -> Atoms:
    molecules, gained, _ = parse_ion(ion)
    return combine((molecule, molecules), (gained, 1))


def ion_mz(ion_mass: float, charge: int) -> float:
    return (ion_mass - charge * ELECTRON) / abs(charge)


@cache
def element_pattern(symbol: str, number: int) -> Pattern:
    """Sorted from the most abundant down."""
    if number == 0:
        return [(0.0, 1.0)]
    merged: dict[int, tuple[float, float]] = {}
    for rest, rest_share in element_pattern(symbol, number - 1):
        for isotope, share in ISOTOPES[symbol]:
            key = round((rest + isotope) * 1e8)
            merged[key] = (rest + isotope, merged.get(key, (0, 0))[1] + rest_share * share)
    kept = (line for line in merged.values() if line[1] > LEAST_ABUNDANCE)
    return sorted(kept, key=lambda line: -line[1])


def fine_structure(atoms: Atoms, least: float) -> Pattern:
    """The isotopologues with at least that share of the ion."""
    pattern = [(0.0, 1.0)]
    for symbol, number in atoms:
        grown = []
        for rest, rest_share in pattern:
            for part, share in element_pattern(symbol, number):
                if rest_share * share < least:
                    break
                grown.append((rest + part, rest_share * share))
        pattern = grown
    return pattern
