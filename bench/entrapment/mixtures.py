"""Simulated samples, each with something that a search for the usual formulas would miss."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from chemistry import count, mass
from instrument import Instrument, Ion
from materials import Cloud, Molecules, Oil, ionise, mix, roughen, series, substituted

ICR_21T = Instrument(1_600_000, 0.03)
ICR_12T = Instrument(500_000, 0.08)
ICR_LONG_TRANSIENT = Instrument(3_000_000, 0.04, noise_share=0.05)
ICR_BLENDING = Instrument(800_000, 0.06, noise_share=0.05)
ORBITRAP = Instrument(170_000, 0.25, falloff=0.5, noise_share=0.5)

DEPROTONATED = {"[M-H]-": 1.0}


@dataclass(frozen=True)
class Mixture:
    polarity: str
    instrument: Instrument
    ions: Callable[[Random], list[Ion]]


def organic_matter(random: Random) -> Molecules:
    return Cloud().draw({"": 900, "N": 70, "N2": 18, "S": 35, "NS": 6}, random)


def organic_matter_as(adducts: dict[str, float]) -> Callable[[Random], list[Ion]]:
    return lambda random: ionise(organic_matter(random), DEPROTONATED | adducts, random)


def organic_matter_with(tops: dict[str, float], cloud: Cloud) -> Callable[[Random], list[Ion]]:
    def ions(random: Random) -> list[Ion]:
        return ionise(organic_matter(random) | cloud.draw(tops, random), DEPROTONATED, random)

    return ions


def doubly_charged(random: Random) -> list[Ion]:
    # Only large molecules with many acid groups hold two charges.
    acids = Cloud(mass=720, h_c=1.0, o_c=0.56, mass_spread=0.16).draw({"": 90}, random)
    ions = ionise(organic_matter(random), DEPROTONATED, random)
    return ions + ionise(acids, {"[M-2H]2-": 1, "[M-H]-": 0.1}, random)


def contaminated(random: Random) -> list[Ion]:
    contaminants = [
        series("H2O", "C2H6OSi", range(3, 12), 2500),  # siloxanediols
        series("C6H6O3S", "CH2", range(10, 15), 6000),  # alkylbenzenesulfonates
        series("C12H26O4S", "C2H4O", range(9), 2000),  # laureth sulfates
        series("C14H30O4S", "C2H4O", range(7), 600),
        series("O2", "CH2", range(12, 23, 2), 1500),  # fatty acids
        series("CH2O2", "CHNaO2", range(2, 14), 1200),  # sodium formate clusters
    ]
    return ionise(mix([organic_matter(random), *contaminants]), DEPROTONATED, random)


def metal_complexes(random: Random) -> list[Ion]:
    molecules = organic_matter(random)
    ligands = {key: amount for key, amount in molecules.items() if count(key, "O") >= 7}
    complexes = {"[M+Fe-4H]-": 0.05, "[M+Cu-3H]-": 0.035}
    return ionise(molecules, DEPROTONATED, random) + ionise(ligands, complexes, random)


def flame_retardants(random: Random) -> list[Ion]:
    # At these amounts the all-79Br peak of the heavier congeners is below the threshold.
    congeners = [
        substituted("C12H10O2", "Br", range(4, 10), 160),  # hydroxylated diphenyl ethers
        substituted("C12H10O3", "Br", range(5, 9), 90),
        substituted("C14H14O3", "Br", range(6, 11), 130),
        substituted("C15H16O2", "Br", range(3, 5), 300),  # bisphenol A
        substituted("C18H22O3", "Br", range(5, 8), 90),
        substituted("C21H28O3", "Br", range(6, 9), 110),
        substituted("C12H24O", "Br", range(5, 8), 100),
        substituted("C6H6O", "Br", range(3, 6), 120),
    ]
    background = Cloud().draw({"": 60}, random)
    return ionise(mix([background, *congeners]), DEPROTONATED, random)


def aerosol(random: Random) -> list[Ion]:
    cloud = Cloud(mass=290, h_c=1.5, o_c=0.42, mass_spread=0.25, o_c_spread=0.14)
    tops = {"": 700.0, "SO": 400, "NO2": 200, "NSO4": 150, "N2O4": 30}
    return ionise(cloud.draw(tops, random), DEPROTONATED, random)


def bio_oil(random: Random) -> list[Ion]:
    cloud = Cloud(mass=340, h_c=1.15, o_c=0.3, mass_spread=0.24, o_c_spread=0.09)
    adducts = {"[M+H]+": 0.4, "[M+Na]+": 1, "[M+K]+": 0.2, "[M+NH4]+": 0.15}
    ions = ionise(cloud.draw({"": 700}, random), adducts, random)
    bases = cloud.draw({"N": 120, "N2": 25}, random)
    return ions + ionise(bases, {"[M+H]+": 1, "[M+Na]+": 0.15}, random)


def cationised_oil(adduct: str, tops: dict[str, float]) -> Callable[[Random], list[Ion]]:
    def ions(random: Random) -> list[Ion]:
        bases = Oil().draw({"N": 200, "NS": 20, "NO": 15}, random)
        neutrals = Oil(dbe=6).draw(tops, random)
        return ionise(bases, {"[M+H]+": 1}, random) + ionise(neutrals, {adduct: 1}, random)

    return ions


def photoionised_oil(random: Random) -> list[Ion]:
    tops = {"": 500.0, "S": 400, "S2": 130, "S3": 25, "N": 200, "NS": 70, "O": 70, "OS": 60}
    molecules = Oil(carbon=38, carbon_spread=0.2, dbe=9, dbe_spread=0.3).draw(tops, random)
    return ionise(molecules, {"[M]+": 1, "[M+H]+": 0.6}, random)


def heavy_oil(random: Random) -> list[Ion]:
    oil = Oil(carbon=72, carbon_spread=0.26, dbe=12, dbe_spread=0.26)
    molecules = oil.draw({"N": 500, "NS": 110, "NO": 40, "N2": 30}, random)
    light = {key: amount for key, amount in molecules.items() if mass(key) < 2100}
    return ionise(light, {"[M+H]+": 1}, random)


def polymer(random: Random) -> list[Ion]:
    # Poly(trifluoropropylene oxide) with four pairs of end groups, and its rings.
    ends = {"H2O": 2000, "CH4O": 700, "C4H10O": 300, "C7H8O": 120, "": 200}
    chains = mix(series(end, "C3H3F3O", range(2, 15), top) for end, top in ends.items())
    adducts = {"[M+Na]+": 1, "[M+NH4]+": 0.4, "[M+K]+": 0.15, "[M+H]+": 0.05}
    return ionise(roughen(chains, random, 0.1), adducts, random)


river_water = organic_matter_as({"[M+Cl]-": 0.08, "[M+Na-2H]-": 0.05})
SMALL = Cloud(mass=370, o_c=0.5, mass_spread=0.2)
BY_PRODUCTS = {"Cl": 110.0, "Cl2": 45, "Cl3": 12, "Br": 50, "Br2": 16, "ClBr": 20}

MIXTURES = {
    "river-21t": Mixture("negative", ICR_21T, river_water),
    "river-12t": Mixture("negative", ICR_12T, river_water),
    "phosphorus": Mixture("negative", ICR_21T, organic_matter_with({"P": 50}, Cloud(h_c=1.35))),
    "tap-water": Mixture("negative", ICR_12T, organic_matter_with(BY_PRODUCTS, SMALL)),
    "doubly-charged": Mixture("negative", ICR_21T, doubly_charged),
    "nitrate-formate": Mixture(
        "negative", ICR_12T, organic_matter_as({"[M+NO3]-": 0.1, "[M+HCO2]-": 0.1})
    ),
    "contaminants": Mixture("negative", ICR_12T, contaminated),
    "iodine": Mixture("negative", ICR_12T, organic_matter_with({"I": 45, "I2": 10}, Cloud(480))),
    "boron": Mixture("negative", ICR_21T, organic_matter_with({"B": 60}, Cloud(o_c=0.58))),
    "iron-copper": Mixture("negative", ICR_21T, metal_complexes),
    "flame-retardants": Mixture("negative", ICR_12T, flame_retardants),
    "aerosol": Mixture("negative", ORBITRAP, aerosol),
    "bio-oil": Mixture("positive", ICR_21T, bio_oil),
    "oil-silver": Mixture(
        "positive", ICR_21T, cationised_oil("[M+Ag]+", {"": 250, "S": 400, "S2": 50, "O": 25})
    ),
    "oil-lithium": Mixture(
        "positive", ICR_21T, cationised_oil("[M+Li]+", {"OS": 250, "O": 90, "O2": 120, "S": 60})
    ),
    "oil-blends": Mixture("positive", ICR_BLENDING, photoionised_oil),
    "heavy-oil": Mixture("positive", ICR_LONG_TRANSIENT, heavy_oil),
    "polymer": Mixture("positive", ICR_12T, polymer),
}
