"""Runs Penning as a user would, and keeps what went in and came out."""

import csv
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from threading import Lock

from chemistry import Atoms, ion_atoms, parse
from peaks import Peak, in_order, parse_peaks, read_peaks, write_peaks

TIME_LIMIT = 300  # seconds


class RunError(Exception):
    """Penning gave no usable table."""


@dataclass(frozen=True)
class Claim:
    molecule: Atoms
    ion: str
    atoms: Atoms  # of the ion
    is_monoisotopic: bool
    probability: float
    mz: float  # theoretical


@dataclass(frozen=True)
class Row:
    peak: Peak
    mz_calibrated: float
    claim: Claim | None


@dataclass(frozen=True)
class Run:
    rows: list[Row]
    seconds: float

    def claims(self) -> list[tuple[Peak, Claim]]:
        return [(row.peak, row.claim) for row in self.rows if row.claim]

    def as_truth(self) -> list[Peak]:
        """The peaks, with this run's ions as the reference for another."""
        return [replace(r.peak, truth=(r.claim.atoms,) if r.claim else ()) for r in self.rows]


@dataclass(frozen=True)
class RealList:
    name: str
    path: str  # within the data folder
    polarity: str


def parse_claim(cells: dict[str, str]) -> Claim | None:
    if not cells["formula"]:
        return None
    molecule = parse(cells["formula"])
    return Claim(
        molecule,
        cells["ion"],
        ion_atoms(molecule, cells["ion"]),
        not cells["isotopologue"],
        float(cells["probability"]),
        float(cells["mz_theoretical"]),
    )


def parse_rows(table: str, peaks: Sequence[Peak]) -> list[Row]:
    rows = list(csv.DictReader(table.splitlines()))
    if len(rows) != len(peaks):
        raise RunError(f"{len(rows)} rows for {len(peaks)} peaks")
    rows.sort(key=lambda cells: (round(float(cells["mz"]), 7), float(cells["intensity"])))
    return [
        Row(peak, float(cells["mz_calibrated"] or cells["mz"]), parse_claim(cells))
        for peak, cells in zip(peaks, rows, strict=True)
    ]


def check(done: subprocess.CompletedProcess[str]) -> None:
    if done.returncode < 0:
        raise RunError(f"killed by signal {-done.returncode}")
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise RunError(f"exit status {done.returncode}: {last_line}")


class Bench:
    def __init__(self, penning: Path, data: Path, folder: Path, seeds: int) -> None:
        self.penning = penning
        self.data = data
        self.folder = folder
        self.seeds = seeds
        self._references: dict[RealList, Run] = {}
        self._lock = Lock()

    def seeded(self, name: str) -> Iterator[str]:
        """A name for each seed. The name is the seed, so an input never depends on the others."""
        yield name
        yield from (f"{name}-s{seed}" for seed in range(2, self.seeds + 1))

    def generate(self, name: str, make: Callable[[Random], list[Peak]]) -> list[Peak]:
        """Reuses a kept input, so its truth must not come from a run of Penning."""
        path = self.folder / f"{name}.csv"
        if not path.exists():
            write_peaks(path, make(Random(name)), with_truth=True)
        return read_peaks(path)

    def read(self, real: RealList) -> list[Peak]:
        """The measurements alone, without another program's formulas."""
        done = self._call("convert", str(self.data / real.path))
        check(done)
        return parse_peaks(done.stdout.splitlines())

    def reference(self, real: RealList) -> Run:
        """The run on the undisturbed list, with no flag but its polarity."""
        with self._lock:
            if real not in self._references:
                name = f"reference-{real.name}"
                self._references[real] = self.assign(name, self.read(real), real.polarity)
            return self._references[real]

    def assign(self, name: str, peaks: Sequence[Peak], polarity: str | None, *flags: str) -> Run:
        peaks = in_order(peaks)
        write_peaks(self.folder / f"{name}.csv", peaks, with_truth=True)
        if polarity:
            flags = ("--polarity", polarity, *flags)
        # Neither the file's columns nor its name may give the answer away.
        with tempfile.TemporaryDirectory() as folder:
            blind = Path(folder) / "sample.csv"
            write_peaks(blind, peaks, with_truth=False)
            start = time.perf_counter()
            done = self._call("assign", str(blind), *flags)
            seconds = time.perf_counter() - start
        (self.folder / f"{name}.out.csv").write_text(done.stdout, encoding="utf-8")
        (self.folder / f"{name}.log").write_text(done.stderr, encoding="utf-8")
        check(done)
        return Run(parse_rows(done.stdout, peaks), seconds)

    def _call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [str(self.penning), *arguments, "-o", "-"]
        try:
            return subprocess.run(
                command, capture_output=True, encoding="utf-8", timeout=TIME_LIMIT, check=False
            )
        except subprocess.TimeoutExpired as error:
            raise RunError(f"no answer in {TIME_LIMIT} s") from error
