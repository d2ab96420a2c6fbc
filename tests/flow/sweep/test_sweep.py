import csv
import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from specs import SMALL, run_command, small_filter, small_spec

from fewtaps.design import BadInputError
from fewtaps.flow import explore
from fewtaps.flow.sweep.executors import open_executor

AXES = {"structures": ["fir", "cascade"], "max_error_lsb": [1, 8]}


class Counting(ThreadPoolExecutor):
    points = 0

    def submit(self, *arguments):
        self.points += 1
        return super().submit(*arguments)


def test_the_command_writes_rows_that_build_as_listed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny.toml").write_text(SMALL)
    flags = "--structures=hybrid,iir --coefficient-bits=auto,4 --data-bits=auto --max-error-lsb=2"
    assert run_command("explore", "tiny.toml", "-o", "sweep", "--jobs=1", *flags.split()) == 0
    rows = list(csv.DictReader(Path("sweep/explore.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["ok", "misses", "refused", "refused"]
    assert "<svg" in Path("sweep/pareto.svg").read_text()
    assert run_command(*shlex.split(rows[0]["command"])[1:]) == 0
    report = json.loads(Path("build/tiny/report.json").read_text())
    assert all(float(rows[0][key]) == report[key] for key in ("dsp18_per_sample", "memory_bits"))


def test_an_interpolators_row_counts_in_input_samples_as_its_report_does(tmp_path):
    changes = {"interpolation": 3, "stopband": 400}
    with Counting(1) as pool:
        (row,) = explore(
            small_spec(**changes), tmp_path, structures=["fir"], max_error_lsb=[1], executor=pool
        )
    found = small_filter(structure="fir", **changes)
    assert row["delay_samples"] == pytest.approx((len(found.impulse) - 1) / 2 / 3)
    assert row["dsp18_per_sample"] == found.report["dsp18_per_sample"]
    assert f"Group delay: {row['delay_samples']:.4g} input samples" in found.verilog()


def test_an_interrupted_sweep_resumes_and_a_changed_spec_does_not(tmp_path):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Counting(1) as pool:
        explore(small_spec(), tmp_path, **AXES, executor=pool, progress=interrupt)
    for spec, points in ((small_spec(), 1), (small_spec(stopband=150), 4)):
        with Counting(1) as pool:
            assert len(explore(spec, tmp_path, **AXES, executor=pool)) == 4
        assert pool.points == points


def test_a_local_dask_cluster_gives_the_same_rows(tmp_path):
    with open_executor(jobs=1, dask="local") as cluster, Counting(1) as pool:
        far, near = (
            explore(small_spec(), tmp_path / str(k), **AXES, executor=executor)
            for k, executor in enumerate((cluster, pool))
        )
    assert far == near
    assert not near[1]["on_front"]  # the direct FIR gains nothing from a looser bound
    assert near[0]["on_front"]


def test_a_dask_worker_in_another_folder_gets_the_coefficient_file(tmp_path, monkeypatch):
    with open_executor(jobs=1, dask="local") as cluster:
        monkeypatch.chdir(tmp_path)  # after the worker has started
        Path("s.toml").write_text('[filter]\nkind = "file"\npath = "taps.txt"')
        Path("taps.txt").write_text("0.1 0.3 0.1")
        (row,) = explore("s.toml", "out", structures=["fir"], max_error_lsb=[1], executor=cluster)
    assert (row["status"], row["delay_samples"]) == ("ok", 1)


def test_a_refusal_goes_once_the_file_is_mended(tmp_path):
    spec, taps = tmp_path / "s.toml", tmp_path / "taps.txt"
    spec.write_text('[filter]\nkind = "file"\npath = "taps.txt"\nmax_delay = 1')
    one_point = {"structures": ["fir"], "max_error_lsb": [1]}
    with Counting(1) as pool:
        with pytest.raises(BadInputError, match=r"taps\.txt"):
            explore(spec, tmp_path / "out", **one_point, executor=pool)
        for text, status in (("0.1 0.2 0.3 0.2 0.1", "refused"), ("0.1 0.3 0.1", "ok")):
            taps.write_text(text)
            assert (
                explore(spec, tmp_path / "out", **one_point, executor=pool)[0]["status"] == status
            )


def test_a_users_file_is_not_replaced(tmp_path):
    (tmp_path / "explore.csv").write_text("mine")
    with pytest.raises(BadInputError, match="did not write"):
        explore(small_spec(), tmp_path)
