"""A study's samples as Penning lists them, and what their jobs need."""

import hashlib
import json
import re
import subprocess
from dataclasses import dataclass, field


class StudyError(Exception):
    """Penning could not be started, or refused the study."""


@dataclass
class Sample:
    name: str
    files: list[str] = field(default_factory=list)
    megabytes: float = 0

    @property
    def threads(self) -> int:
        """An ordinary peak list takes a second, and more cores would only lengthen the wait."""
        return 1 if self.megabytes < 5 else 4

    @property
    def memory_mb(self) -> int:
        """Assignment takes far more than a peak list's size; large files are runs, which do not."""
        return round(500 + min(100 * self.megabytes, 4000) + 4 * self.megabytes)

    @property
    def minutes(self) -> int:
        return round(10 + self.megabytes / 50)


@dataclass
class Study:
    files: list[str]  # the study file, the sheet, and the files that options name
    samples: dict[str, Sample]  # by the name of their folder
    settings: dict[str, str]  # of the samples' steps

    @property
    def option_files(self) -> list[str]:
        """Those that every sample's steps read, such as calibrants."""
        return [file for file in self.files if file in self.settings.values()]

    @property
    def memory_mb(self) -> int:
        """Follows the peaks of all samples, of which large files have no more than small ones."""
        return round(2000 + 3 * sum(min(sample.megabytes, 20) for sample in self.samples.values()))

    @property
    def minutes(self) -> int:
        return 20 + len(self.samples) // 20


def folder_name(sample: str) -> str:
    """The name itself if every file system and scheduler takes it; else made safe, and distinct."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", sample)[:60]
    return safe if safe == sample else f"{safe}.{hashlib.sha256(sample.encode()).hexdigest()[:8]}"


def read_study(penning: str, path: str) -> Study:
    """Reads no spectrum, so that every job can afford it."""
    command = [penning, "run", path, "--list", "--json", "--quiet"]
    try:
        listed = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    except OSError as error:
        message = f"Cannot start {penning}: {error.strerror}. Name it with --config penning=PATH."
        raise StudyError(message) from error
    if listed.returncode != 0:
        raise StudyError(listed.stderr)
    listing = json.loads(listed.stdout)

    samples: dict[str, Sample] = {}
    for row in listing["table"]:
        sample = samples.setdefault(folder_name(row["sample"]), Sample(row["sample"]))
        if row["bytes"] is not None:  # a missing file fails its own sample, not the workflow
            sample.files.append(row["file"])
            sample.megabytes += row["bytes"] / 1e6
    return Study(
        files=[record["name"] for record in listing["inputs"]],
        samples=samples,
        settings={name: setting["value"] for name, setting in listing["settings"].items()},
    )
