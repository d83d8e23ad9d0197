"""Real lists with a computed family among their peaks. Only that family is judged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from chemistry import ion_atoms, ion_mz, mass
from harness import Bench, RealList
from instrument import THRESHOLD, Instrument, Ion, detect, lines_of
from materials import Cloud, Molecules, Oil, ionise, mix, series
from peaks import Peak, axis_map, in_order, nearest
from real_lists import APCI, ESI, SRFA, SRFA_21T
from scoring import Goal, Scenario, Score, found_outside_presets, score_run


@dataclass(frozen=True)
class Host:
    real: RealList
    instrument: Instrument
    main_family: Callable[[], Molecules]  # its ions show the list's calibration error
    main_ion: str
    has_isotopologues: bool


@dataclass(frozen=True)
class Spike:
    host: Host
    ion: str
    molecules: Callable[[Random], Molecules]


fulvic_acids = partial(Cloud(mass=500, h_c=1.05, mass_spread=0.5).smooth, "", 2.5)
IN_SRFA_21T = Host(SRFA_21T, Instrument(900_000, 0.04), fulvic_acids, "[M-H]-", True)
IN_SRFA = Host(SRFA, Instrument(800_000, 0.06), fulvic_acids, "[M-H]-", True)
IN_APCI = Host(APCI, Instrument(900_000, 0.06), partial(Oil(25).smooth, "", 4), "[M+H]+", False)
IN_ESI = Host(ESI, Instrument(900_000, 0.06), partial(Oil(22).smooth, "N", 4), "[M+H]+", False)


def fluorinated_acids(_: Random) -> Molecules:
    heads = {"CHFO2": 400, "HFO3S": 600, "C2H5FO3S": 120, "CH2O2": 60, "H2FNO2S": 60}
    return mix(series(head, "CF2", range(3, 14), top) for head, top in heads.items())


def glycols(_: Random) -> Molecules:
    return mix(series(end, "C2H4O", range(4, 16), 150) for end in ("H2O", "C12H26O", "C15H24O"))


CLOUD = Cloud(mass=440, mass_spread=0.16, h_c_spread=0.15, o_c_spread=0.08)
OIL = Oil(carbon=24, carbon_spread=0.2, dbe=6)
SPIKES = {
    "srfa-21t-chlorine": Spike(IN_SRFA_21T, "[M-H]-", partial(CLOUD.draw, {"Cl": 60, "Cl2": 25})),
    "srfa-21t-phosphorus": Spike(IN_SRFA_21T, "[M-H]-", partial(CLOUD.draw, {"P": 40})),
    "srfa-21t-pfas": Spike(IN_SRFA_21T, "[M-H]-", fluorinated_acids),
    "srfa-bromine": Spike(IN_SRFA, "[M-H]-", partial(CLOUD.draw, {"Br": 60})),
    "srfa-sodium": Spike(IN_SRFA, "[M+Na-2H]-", partial(CLOUD.draw, {"": 40})),
    "apci-n1s1": Spike(IN_APCI, "[M+H]+", partial(OIL.draw, {"NS": 40})),
    "esi-potassium": Spike(IN_ESI, "[M+K]+", glycols),
}


def spike_lines(ions: list[Ion], host: Host) -> list[Peak]:
    if host.has_isotopologues:
        return lines_of(ions)
    return [Peak(ion_mz(mass(ion.atoms), ion.charge), ion.amount, (ion.atoms,)) for ion in ions]


def spiked_list(bench: Bench, spike: Spike, random: Random) -> list[Peak]:
    host = spike.host
    peaks = bench.read(host.real)
    places = [peak.mz for peak in peaks]
    charge = 1 if host.real.polarity == "positive" else -1
    anchors = (ion_mz(mass(ion_atoms(m, host.main_ion)), charge) for m in host.main_family())
    onto_host = axis_map(anchors, peaks)
    noise = sorted(peak.intensity for peak in peaks)[len(peaks) // 20] / THRESHOLD

    ions = ionise(spike.molecules(random), {spike.ion: 1}, random)
    added = []
    for peak in detect(spike_lines(ions, host), host.instrument, random):
        mz, intensity = onto_host(peak.mz), peak.intensity * noise
        beside = peaks[nearest(places, mz)]
        # A blend with a real peak would have no known truth.
        if places[0] < mz < places[-1] and abs(beside.mz - mz) > host.instrument.width(mz):
            snr = beside.snr and beside.snr * intensity / beside.intensity
            added.append(Peak(mz, intensity, peak.truth, snr, beside.resolving_power))
    return in_order(peaks + added)


def score_spike(bench: Bench, name: str, spike: Spike) -> Score:
    polarity = spike.host.real.polarity
    run = bench.assign(name, bench.generate(name, partial(spiked_list, bench, spike)), polarity)
    score = score_run(run)
    outside = found_outside_presets(run, polarity)
    return replace(score, found_outside=outside, note=f"{score.found.whole} spiked")


def scenarios(bench: Bench) -> Iterator[Scenario]:
    for label, spike in SPIKES.items():
        for name in bench.seeded(f"spike-{label}"):
            score = partial(score_spike, bench, name, spike)
            yield Scenario(name, score, Goal(found=0.75), has_known_truth=True)
