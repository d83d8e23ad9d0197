"""What a spectrometer makes of ions: blends, noise, scatter and a calibration error."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random

from chemistry import Atoms, fine_structure, ion_mz
from peaks import Peak, in_order, nearest

# Intensities are in units of the noise's standard deviation until a list is finished.
THRESHOLD = 4.0
FAINTEST_LINE = 0.4  # fainter ones hardly move a peak
NOISE_LEVEL = 1e5
LEAST_SHARE_OF_BLEND = 0.1  # of its tallest line
MOST_CALIBRATION_PPM = 8.0
MOST_TILT_PPM = 2.0
WIDEST_MERGE = 1.6  # peak widths


@dataclass(frozen=True)
class Ion:
    atoms: Atoms
    charge: int
    amount: float  # the S/N of all its isotopologues together


@dataclass(frozen=True)
class Instrument:
    resolving_power: float  # at m/z 400
    least_error_ppm: float
    falloff: float = 1.0  # of the resolving power with m/z: 1 for ICR, 0.5 for an Orbitrap
    noise_share: float = 0.12  # noise peaks for each real one

    def width(self, mz: float) -> float:
        return mz / self.resolving_power * math.pow(mz / 400, self.falloff)

    def scatter(self, mz: float, snr: float, random: Random) -> float:
        """A centroid is good to about half a width over the S/N, with some outliers."""
        deviation = math.hypot(self.least_error_ppm * 1e-6 * mz, 0.5 * self.width(mz) / snr)
        return random.gauss(mz, deviation * (2.5 if random.random() < 0.03 else 1))


def lines_of(ions: Iterable[Ion]) -> list[Peak]:
    return [
        Peak(ion_mz(mass, ion.charge), ion.amount * share, (ion.atoms,))
        for ion in ions
        for mass, share in fine_structure(ion.atoms, FAINTEST_LINE / ion.amount)
    ]


def unresolved_groups(lines: Iterable[Peak], instrument: Instrument) -> Iterator[list[Peak]]:
    """The tallest line of a group comes first. It hides weak lines from further away."""
    ordered = in_order(lines)
    places = [line.mz for line in ordered]
    taken = [False] * len(ordered)
    for top in sorted(range(len(ordered)), key=lambda i: -ordered[i].intensity):
        if taken[top]:
            continue
        taken[top] = True
        group = [ordered[top]]
        mz, width = places[top], instrument.width(places[top])
        reach = WIDEST_MERGE * width
        for i in range(bisect_left(places, mz - reach), bisect_right(places, mz + reach)):
            ratio = ordered[top].intensity / ordered[i].intensity
            if not taken[i] and abs(places[i] - mz) < width * (0.9 + 0.35 * math.log10(ratio)):
                taken[i] = True
                group.append(ordered[i])
        yield group


def blend(group: Sequence[Peak], instrument: Instrument) -> Peak:
    top = group[0]
    if len(group) == 1:
        return Peak(top.mz, top.intensity, top.truth)
    width = instrument.width(top.mz)
    heights = [line.intensity * 0.25 ** (((line.mz - top.mz) / width) ** 2) for line in group]
    shares: defaultdict[Atoms, float] = defaultdict(float)
    for line in group:
        for ion in line.truth:
            shares[ion] += line.intensity / top.intensity
    return Peak(
        sum(line.mz * height for line, height in zip(group, heights, strict=True)) / sum(heights),
        sum(heights),
        tuple(ion for ion, share in shares.items() if share >= LEAST_SHARE_OF_BLEND),
    )


def detect(lines: Iterable[Peak], instrument: Instrument, random: Random) -> list[Peak]:
    """The peaks above the threshold, on a true axis."""
    peaks = []
    for group in unresolved_groups(lines, instrument):
        peak = blend(group, instrument)
        height = peak.intensity * random.lognormvariate(0, 0.06) + random.gauss(0, 0.8)
        if height > THRESHOLD:
            peaks.append(Peak(instrument.scatter(peak.mz, height, random), height, peak.truth))
    return in_order(peaks)


def noise_peaks(peaks: Sequence[Peak], instrument: Instrument, random: Random) -> Iterator[Peak]:
    places = [peak.mz for peak in peaks]
    for _ in range(round(len(peaks) * instrument.noise_share)):
        mz = random.uniform(places[0], places[-1])
        if abs(places[nearest(places, mz)] - mz) > instrument.width(mz):
            # The tail of a Rayleigh distribution, as in a magnitude spectrum.
            yield Peak(mz, math.sqrt(THRESHOLD**2 + 4 * random.expovariate(1)))


def measure(ions: Iterable[Ion], instrument: Instrument, random: Random) -> list[Peak]:
    peaks = detect(lines_of(ions), instrument, random)
    low, high = peaks[0].mz, peaks[-1].mz
    peaks += list(noise_peaks(peaks, instrument, random))
    tilt = random.uniform(-MOST_TILT_PPM, MOST_TILT_PPM)
    offset = random.uniform(-1, 1) * (MOST_CALIBRATION_PPM - abs(tilt) / 2)

    def miscalibrated(mz: float) -> float:
        return mz * (1 + (offset + tilt * ((mz - low) / (high - low) - 0.5)) * 1e-6)

    return in_order(
        replace(peak, mz=miscalibrated(peak.mz), intensity=round(peak.intensity * NOISE_LEVEL))
        for peak in peaks
    )
