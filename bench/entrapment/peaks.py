"""Peak lists with their truth, as files and side by side."""

import csv
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from chemistry import Atoms, hill, parse

MOST_DRIFT_PPM = 5
DRIFT_NEIGHBOURS = 15  # on each side


@dataclass(frozen=True)
class Peak:
    mz: float
    intensity: float
    truth: tuple[Atoms, ...] = ()  # several for a blend; none for noise, or if unknown
    snr: float | None = None
    resolving_power: float | None = None


def in_order(peaks: Iterable[Peak]) -> list[Peak]:
    return sorted(peaks, key=lambda peak: (round(peak.mz, 7), peak.intensity))


def most_intense(peaks: Iterable[Peak], number: int) -> list[Peak]:
    return in_order(sorted(peaks, key=lambda peak: -peak.intensity)[:number])


def parse_peaks(lines: Iterable[str]) -> list[Peak]:
    return in_order(
        Peak(
            float(row["mz"]),
            float(row["intensity"]),
            tuple(parse(ion) for ion in row.get("truth", "").split("|") if ion),
            float(row["snr"]) if row.get("snr") else None,
            float(row["resolving_power"]) if row.get("resolving_power") else None,
        )
        for row in csv.DictReader(lines)
    )


def read_peaks(path: Path) -> list[Peak]:
    return parse_peaks(path.read_text(encoding="utf-8").splitlines())


def write_peaks(path: Path, peaks: Sequence[Peak], *, with_truth: bool) -> None:
    columns = {
        "mz": [f"{peak.mz:.7f}" for peak in peaks],
        "intensity": [f"{peak.intensity:.10g}" for peak in peaks],
    }
    if with_truth:
        columns["truth"] = ["|".join(map(hill, peak.truth)) for peak in peaks]
    if all(peak.snr for peak in peaks):
        columns["snr"] = [f"{peak.snr:.6g}" for peak in peaks]
    if all(peak.resolving_power for peak in peaks):
        columns["resolving_power"] = [f"{peak.resolving_power:.0f}" for peak in peaks]
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")


def ppm(mz: float, reference: float) -> float:
    return (mz / reference - 1) * 1e6


def nearest(ordered: Sequence[float], mz: float) -> int:
    above = bisect_left(ordered, mz)
    beside = (i for i in (above - 1, above) if 0 <= i < len(ordered))
    return min(beside, key=lambda i: abs(ordered[i] - mz))


def axis_map(anchors: Iterable[float], peaks: Sequence[Peak]) -> Callable[[float], float]:
    """Moves an m/z from the anchors' axis to that of the peaks, among which they must be tall."""
    tall = [peak.mz for peak in most_intense(peaks, len(peaks) // 3)]
    pairs = [(mz, ppm(tall[nearest(tall, mz)], mz)) for mz in sorted(anchors)]
    pairs = [pair for pair in pairs if abs(pair[1]) < MOST_DRIFT_PPM] or [(0, 0)]
    places, errors = zip(*pairs, strict=True)

    def move(mz: float) -> float:
        at = nearest(places, mz)
        around: Sequence[float] = errors[max(at - DRIFT_NEIGHBOURS, 0) : at + DRIFT_NEIGHBOURS + 1]
        return mz * (1 + median(around) * 1e-6)

    return move
