"""The command among tasks of Slurm for which MPI does not work."""

import sys
from types import SimpleNamespace

import pytest

from adaptomata.analysis.portrait import Portrait
from adaptomata.cli import main

LONELY = SimpleNamespace(MPI=SimpleNamespace(COMM_WORLD=SimpleNamespace(Get_size=lambda: 1)))
RUN = "run life --size 8 --steps 1 --out out"


@pytest.fixture(autouse=True, params=[("0", None), ("3", None), ("3", LONELY)])
def _task(request, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    monkeypatch.setenv("SLURM_PROCID", request.param[0])
    monkeypatch.setitem(sys.modules, "mpi4py", request.param[1])


@pytest.mark.parametrize("line", ["", "--help", "--version", "models", "run -h", "view --help"])
def test_help_needs_no_mpi(line, capsys):
    assert main(line.split()) == 0
    assert "adaptomata" in capsys.readouterr().out


@pytest.mark.parametrize("line", [RUN, "sweep ising --over T=1,2", "reproduce rate"])
def test_every_task_says_why_it_fails_and_names_the_switch(line, capsys, tmp_path):
    assert main(line.split()) == 2
    assert "ADAPTOMATA_MPI=off" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_switched_off_a_task_runs_and_speaks_for_itself(monkeypatch, capsys):
    monkeypatch.setattr(Portrait, "save", lambda self, sim, path: path.touch())
    monkeypatch.setenv("ADAPTOMATA_MPI", "of")
    assert main(RUN.split()) == 2
    assert "on or off, not 'of'" in capsys.readouterr().err
    monkeypatch.setenv("ADAPTOMATA_MPI", "off")
    assert main(RUN.split()) == 0
    assert "is at step 1" in capsys.readouterr().out
