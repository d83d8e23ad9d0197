"""Each way to install Penning gives a program that does the main job outside the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

CHECKOUT = Path(__file__).parents[2]
DEB = next((CHECKOUT / "dist").glob("penning_*.deb"))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_formulas(table):
    found, truth = pd.read_csv(table), pd.read_csv("nom.truth.csv")
    has_formula = found["formula"].notna()
    assert has_formula.mean() > 0.5
    assert (found["formula"] == truth["formula"])[has_formula].mean() > 0.95


def check_main_job(program):
    run(program, "simulate", "nom", "--peaks", "3000")
    run(program, "assign", "nom.csv")
    check_formulas("nom.assign.csv")
    assert "<svg" in Path("nom.assign.html").read_text()


def test_the_deb_does_the_main_job_and_completes_commands():
    run("apt-get", "install", "--simulate", DEB)
    run("dpkg-deb", "--extract", DEB, "root")
    check_main_job("root/usr/bin/penning")
    script = """source root/usr/share/bash-completion/completions/penning
        COMP_WORDS=(penning assi) COMP_CWORD=1
        _penning; echo "${COMPREPLY[@]}" """
    assert run("bash", "-c", script) == "assign\n"


def test_the_wheel_does_the_main_job():
    check_main_job("penning")


def test_the_wheel_and_the_manual_name_the_libraries_that_it_needs():
    needed = set(re.sub(r" \(.*?\)|,", "", run("dpkg-deb", "--field", DEB, "Depends")).split())
    listed = (CHECKOUT / "scripts/packages/run.txt").read_text().split()
    assert needed - {"libc6", "libgcc-s1", "libstdc++6"} == set(listed)
    assert set(listed) <= set((CHECKOUT / "docs/install.md").read_text().split())


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="not a git checkout")
def test_pip_installs_from_a_git_url(monkeypatch):
    monkeypatch.delenv("PYTHONPATH")
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    pip = [sys.executable, "-m", "pip", "--python", "env/bin/python"]
    run(*pip, "install", "--no-compile", "git+" + CHECKOUT.as_uri())
    check_main_job("env/bin/penning")
    run("env/bin/python", "-c", "import penning; penning.assign('nom.csv').save('python.csv')")
    check_formulas("python.csv")


def test_the_cpp_example_builds_against_an_installation():
    run("cmake", "--install", CHECKOUT / "build", "--prefix", "prefix")
    prefix = Path("prefix").resolve()
    example = prefix / "share/doc/penning/examples/cpp"
    flags = "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror"
    run("cmake", "-S", example, "-B", "example", f"-DCMAKE_PREFIX_PATH={prefix}", flags)
    run("cmake", "--build", "example")
    check_main_job(prefix / "bin/penning")

    lines = run("example/class_shares", "nom.csv", "report.html").splitlines()
    shares = {name: float(share) for name, share in map(str.split, lines)}
    table = pd.read_csv("nom.assign.csv").fillna({"class": "unassigned"})
    expected = 100 * table.groupby("class")["intensity"].sum() / table["intensity"].sum()
    assert shares == pytest.approx(expected.to_dict(), abs=1e-3)


def test_the_python_example_runs_and_is_well_typed():
    example = CHECKOUT / "examples/python/two_waters.py"
    printed = run(sys.executable, example)
    ratios = [float(ratio) for ratio in re.findall(r"mean O/C ([\d.]+)", printed)]
    assert len(ratios) == 2
    assert all(0.2 < ratio < 0.8 for ratio in ratios)
    assert Path("waters.png").read_bytes().startswith(b"\x89PNG")

    # The ignored errors are required, since strict mode reports an `ignore` that is not needed.
    Path("mistakes.py").write_text(
        "import penning\n"
        "penning.assign('a.csv', preset='tea')  # type: ignore[arg-type]\n"
        "penning.assign('a.csv', frd=0.01)  # type: ignore[call-arg]\n"
    )
    cache = os.fspath(CHECKOUT / ".mypy_cache")
    run(sys.executable, "-m", "mypy", "--strict", "--cache-dir", cache, example, "mistakes.py")
