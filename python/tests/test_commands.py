import faulthandler
import inspect
import os
import pickle
import re
import signal
import subprocess
import threading
import typing
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import penning
import pytest


def program(*words):
    return subprocess.run(["penning", *words], capture_output=True, text=True, check=True).stdout


def test_each_command_is_a_typed_function_with_the_same_options():
    listing = program("--help").split("Commands:")[1].split("\n\n")[0]
    commands = set(re.findall(r"^  (\w+)", listing, re.M)) - {"serve", "completion"}
    assert {"assign", "pick", "plot"} <= commands <= set(penning.__all__)
    for command in commands:
        function = getattr(penning, command)
        flags = re.findall(r"^  (?:-\w, )?--([\w-]+)", program(command, "--help"), re.M)
        parameters = inspect.signature(function).parameters
        keywords = {name for name, p in parameters.items() if p.kind == p.KEYWORD_ONLY}
        spelt = {name.rstrip("_").replace("_", "-") for name in keywords}
        assert spelt == set(flags) - {"json", "quiet", "threads", "config", "table"}
        assert set(typing.get_type_hints(function)) == {*parameters, "return"}


def test_the_families_are_those_that_the_program_writes(tmp_path):
    peaks, written = str(tmp_path / "nom.csv"), str(tmp_path / "families.csv")
    program("simulate", "nom", "--peaks", "1000", "-o", peaks)
    program("assign", peaks, "--table", "families", "-o", written)
    columns = ["ion", "elements", "formulas"]
    families = penning.assign(peaks).to_pandas("families")[columns].to_numpy().tolist()
    assert families[0][:2] == ["[M-H]-", "CHO"]
    assert families == pd.read_csv(written)[columns].to_numpy().tolist()


def test_the_program_has_the_same_version():
    assert program("--version") == f"penning {penning.__version__}\n"


def test_known_formulas_are_found(acids, assigned):
    assert np.mean(assigned.table["formula"] == acids[2]) > 0.97
    assert assigned.facts["peaks"] == acids[0].size
    assert assigned.settings["preset"] == "nom"


def test_the_data_frame_is_the_programs_table(acids, assigned):
    pd.DataFrame({"mz": acids[0], "intensity": acids[1]}).to_csv("acids.csv", index=False)
    program("assign", "acids.csv", "--preset", "nom", "-o", "program.csv")
    assigned.save("python.csv")
    assert Path("python.csv").read_bytes() == Path("program.csv").read_bytes()
    frame, printed = assigned.to_pandas(), pd.read_csv("program.csv")
    pd.testing.assert_frame_equal(frame.isna(), printed.isna())
    filled = printed.dropna(axis="columns", how="all")
    pd.testing.assert_frame_equal(frame[filled.columns], filled, check_dtype=False, atol=1e-8)


def test_only_named_outputs_are_written(assigned):
    assert penning.plot("classes", assigned).to_pandas().size > 0
    with pytest.raises(penning.UsageError, match="Name an output"):
        penning.simulate("nom", peaks=200)
    assert not list(Path().iterdir())
    penning.plot("van-krevelen", assigned, class_="O8", output=["a.svg", Path("a.png")])
    assert sorted(path.name for path in Path().iterdir()) == ["a.png", "a.svg"]


def test_a_result_survives_a_file_and_a_pickle(assigned):
    assigned.save("saved.penning")
    for copy in penning.read("saved.penning"), pickle.loads(pickle.dumps(assigned)):
        assert copy.facts == assigned.facts
        assert list(copy.tables) == list(assigned.tables)
        pd.testing.assert_frame_equal(copy.to_pandas(), assigned.to_pandas())


def test_formulas_takes_a_number_or_an_array():
    for mz in 179.05611, np.array([179.05611]):
        table = penning.formulas(mz, elements="C H O", tolerance=np.float32(1)).table
        assert table["formula"].tolist() == ["C6H12O6"]


@pytest.mark.parametrize("options", [{"fdr": 2}, {"preset": "tea"}, {"output": "out.docx"}])
def test_a_wrong_option_is_a_value_error(acids, options):
    with pytest.raises(penning.UsageError) as caught:
        penning.assign(acids[:2], **options)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, penning.Error)


def test_warnings_point_at_the_caller():
    data = {"mz": [200.5], "intensity": [1], "polarity": ["negative"]}
    with pytest.warns(penning.DataWarning, match="overrules") as caught:
        penning.convert(data, polarity="positive")
    assert caught[0].filename == __file__


def test_a_study_reports_its_bad_sample_and_finishes_the_rest(acids):
    Path("bad.csv").write_text("mz,intensity\n200.5,-1\n")
    with pytest.warns(penning.DataWarning, match="bad"):
        result = penning.run(
            penning.Spectrum(*acids[:2], name="a"),
            penning.Spectrum(acids[0], 2 * acids[1], name="b"),
            "bad.csv",
            preset="nom",
            no_cache=True,
        )
    assert ["bad.csv" in failure for failure in result.failures] == [True]
    assert {"a", "b"} <= set(result.table)
    assert set(result.table["formula"]) <= set(acids[2])


def test_threads_get_the_same_result(acids, assigned):
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(lambda _: penning.assign(acids[:2], preset="nom"), range(3)):
            pd.testing.assert_frame_equal(result.to_pandas(), assigned.to_pandas())


def test_other_threads_run_during_a_command_and_can_interrupt_it(acids):
    def feed_pipe():
        with Path("pipe").open("w") as pipe:  # opens once the command is reading
            signal.raise_signal(signal.SIGINT)
            np.savetxt(pipe, np.column_stack(acids[:2]))

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    os.mkfifo("pipe")
    feeder = threading.Thread(target=feed_pipe)
    feeder.start()
    faulthandler.dump_traceback_later(60, exit=True)  # a command that kept the GIL would hang
    with pytest.raises(KeyboardInterrupt):
        penning.assign("pipe", output="out.csv")
    faulthandler.cancel_dump_traceback_later()
    feeder.join()
    assert not Path("out.csv").exists()
