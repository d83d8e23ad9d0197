"""Molecules and their amounts: the continua of natural mixtures, and series of made ones."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random

from chemistry import Atoms, combine, count, ion_atoms, mass, parse, parse_ion
from instrument import Ion

Molecules = dict[Atoms, float]  # with the S/N that each would have as the main ion

LEAST_AMOUNT = 1.0
RUGGEDNESS = 0.45  # the deviation of a log amount from the smooth distribution
ECHO_SCATTER = 0.35  # the same, of an adduct from its molecule
CARBON, HYDROGEN, OXYGEN = parse("C"), parse("H"), parse("O")


def hydrogens(carbon: int, dbe: int, heteroatoms: Atoms) -> int:
    gained = sum(number for symbol, number in heteroatoms if symbol in ("N", "P", "B"))
    lost = sum(number for symbol, number in heteroatoms if symbol in ("F", "Cl", "Br", "I"))
    return 2 * (carbon + 1 - dbe) + gained - lost


def bell(value: float, centre: float, deviation: float) -> float:
    return math.exp(-0.5 * ((value - centre) / deviation) ** 2)


def roughen(molecules: Molecules, random: Random, deviation: float = RUGGEDNESS) -> Molecules:
    rough = {key: amount * random.lognormvariate(0, deviation) for key, amount in molecules.items()}
    return {key: amount for key, amount in rough.items() if amount > LEAST_AMOUNT}


@dataclass(frozen=True)
class Cloud:
    """Oxygen-rich matter: a log-normal in mass, and an ellipse in the van Krevelen diagram."""

    mass: float = 420
    h_c: float = 1.15
    o_c: float = 0.48
    mass_spread: float = 0.23
    h_c_spread: float = 0.19
    o_c_spread: float = 0.11

    def smooth(self, heteroatoms: str, top: float) -> Molecules:
        others = parse(heteroatoms)
        # Sulfur and phosphorus come as acids and esters, with their oxygen.
        bound = 2 * count(others, "S") + 3 * count(others, "P")
        molecules = {}
        for carbon in range(5, 70):
            core = hydrogens(carbon, 0, others)
            for oxygen in range(bound + 1, bound + carbon + 1):
                o_c = (oxygen - bound) / carbon
                weight = 13.1 * carbon + 16 * oxygen + mass(others)
                ridge = top * bell(o_c, self.o_c, self.o_c_spread)
                ridge *= bell(math.log(weight / self.mass), 0, self.mass_spread)
                if ridge < LEAST_AMOUNT:
                    continue
                h_c = self.h_c - 0.5 * (o_c - self.o_c)
                for hydrogen in range(core, carbon // 3 + 2, -2):
                    amount = ridge * bell(hydrogen / carbon, h_c, self.h_c_spread)
                    if amount > LEAST_AMOUNT:
                        terms = (CARBON, carbon), (HYDROGEN, hydrogen), (OXYGEN, oxygen)
                        molecules[combine(*terms, (others, 1))] = amount
        return molecules

    def draw(self, tops: Mapping[str, float], random: Random) -> Molecules:
        """`tops` has the greatest amount for each set of atoms beside C, H and O."""
        return roughen(mix(self.smooth(*item) for item in tops.items()), random)


@dataclass(frozen=True)
class Oil:
    """A log-normal in carbon number, with a DBE that grows with it and with the heteroatoms."""

    carbon: float = 34
    carbon_spread: float = 0.24
    dbe: float = 8
    dbe_spread: float = 0.36

    def smooth(self, heteroatoms: str, top: float) -> Molecules:
        others = parse(heteroatoms)
        rings = 1.5 * (count(others, "N") + count(others, "S"))
        molecules = {}
        for carbon in range(8, 170):
            ridge = top * bell(math.log(carbon / self.carbon), 0, self.carbon_spread)
            centre = (self.dbe + rings) * math.sqrt(carbon / self.carbon)
            for dbe in range(1, min(int(0.72 * carbon), 50)):
                amount = ridge * bell(math.log((dbe + 2) / (centre + 2)), 0, self.dbe_spread)
                if amount > LEAST_AMOUNT:
                    terms = (CARBON, carbon), (HYDROGEN, hydrogens(carbon, dbe, others))
                    molecules[combine(*terms, (others, 1))] = amount
        return molecules

    def draw(self, tops: Mapping[str, float], random: Random) -> Molecules:
        """`tops` has the greatest amount for each heteroatom class."""
        return roughen(mix(self.smooth(*item) for item in tops.items()), random, 0.25)


def series(ends: str, unit: str, repeats: range, top: float) -> Molecules:
    """A polymer or homologous series, most abundant a little before the middle."""
    centre, spread = repeats.start + 0.4 * (len(repeats) - 1), max(len(repeats) / 4.5, 1)
    return {
        combine((parse(ends), 1), (parse(unit), n)): top * bell(n, centre, spread) for n in repeats
    }


def substituted(parent: str, halogen: str, numbers: range, top: float) -> Molecules:
    return {combine((parse(parent), 1), (parse(halogen), n), (HYDROGEN, -n)): top for n in numbers}


def mix(parts: Iterable[Molecules]) -> Molecules:
    total: Molecules = {}
    for part in parts:
        for molecule, amount in part.items():
            total[molecule] = total.get(molecule, 0) + amount
    return total


def ionise(molecules: Molecules, yields: Mapping[str, float], random: Random) -> list[Ion]:
    """Each ion type's intensities follow the molecules', with some scatter."""
    return [
        Ion(ion_atoms(molecule, ion), parse_ion(ion)[2], amount * share)
        for ion, share in yields.items()
        for molecule, amount in roughen(molecules, random, ECHO_SCATTER).items()
        if amount * share > LEAST_AMOUNT
    ]
