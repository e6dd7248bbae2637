"""Renames, where the system behaves as Windows does or another run comes first."""

import errno
import os
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest

import adaptomata as am
from adaptomata import UsageError
from adaptomata.io import atomic, run_folder


@pytest.mark.parametrize(("refusals", "left"), [(2, b"new"), (3, b"old")])
def test_a_file_that_a_reader_holds_is_waited_for_but_not_for_ever(
    tmp_path, monkeypatch, refusals, left
):
    replace, errors = Path.replace, [PermissionError()] * refusals

    def held(source, target):
        if errors:
            raise errors.pop()
        return replace(source, target)

    monkeypatch.setattr(atomic, "_RETRY_AFTER", (0, 0))
    monkeypatch.setattr(Path, "replace", held)
    (path := tmp_path / "file").write_bytes(b"old")
    with (
        nullcontext() if left == b"new" else pytest.raises(PermissionError),
        atomic.replacing(path) as draft,
    ):
        draft.write_bytes(b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [left]


def test_a_folder_that_another_run_takes_meanwhile_is_left_alone(tmp_path):
    folder = tmp_path / "out"

    def fill(draft):
        folder.mkdir()
        (folder / "theirs").touch()

    with (
        pytest.raises(UsageError, match="another run"),
        run_folder.created(folder, fill, overwrite=True, numbered=False),
    ):
        pass
    assert list(tmp_path.rglob("*")) == [folder, folder / "theirs"]


def refuse(*_):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_a_checkpoint_that_cannot_be_replaced_is_kept_once_beside_it(tmp_path, monkeypatch):
    sim, path = am.Simulation(am.models.Life(), (8, 8)), tmp_path / "a.ckpt"
    sim.save(path)
    monkeypatch.setattr(atomic, "_rename", refuse)
    for number in 1, 2:
        with pytest.raises(PermissionError, match=rf"kept as \S+a\.kept-{number}\.ckpt"):
            sim.run(10, am.Checkpoints(path, every=5))
    atomic.remove_drafts(tmp_path)
    steps = {file.name: am.load(file).steps_done for file in tmp_path.iterdir()}
    assert steps == {"a.ckpt": 0, "a.kept-1.ckpt": 5, "a.kept-2.ckpt": 10}


@pytest.mark.parametrize(("copies", "name"), [(True, "a.kept-1.mp4"), (False, ".draft-")])
def test_a_draft_that_cannot_be_renamed_at_all_is_still_kept(tmp_path, monkeypatch, copies, name):
    monkeypatch.setattr(atomic, "_rename", refuse)
    monkeypatch.setattr(os, "rename", refuse)
    monkeypatch.setattr(shutil, "copyfile", shutil.copyfile if copies else refuse)
    with (
        pytest.raises(PermissionError) as raised,
        atomic.replacing(tmp_path / "a.mp4", keep=True) as draft,
    ):
        draft.write_bytes(b"new")
    (kept,) = tmp_path.iterdir()
    assert (kept.read_bytes(), kept.name.startswith(name)) == (b"new", True)
    assert str(kept) in str(raised.value)
