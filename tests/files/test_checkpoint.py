import io
import json
import pickle
import subprocess
import sys
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest

import adaptomata as am


class Counter(am.Model):
    n = am.Field(0)
    w = am.Links(am.VonNeumann(1), 0.5)
    gain = am.Param(1)

    @am.rule
    def count(self):
        self.n += self.gain


@pytest.fixture
def saved(tmp_path):
    sim = am.Simulation(Counter(gain=2), (2, 3))
    sim.run(4)
    sim.save(tmp_path / "a.ckpt")
    return tmp_path / "a.ckpt"


def repack(path, members=(), seal=True, **changes):
    """Write the file anew, by the documented format."""
    with zipfile.ZipFile(path) as archive:
        content = {name: archive.read(name) for name in archive.namelist()} | dict(members)
    content["header.json"] = json.dumps(json.loads(content["header.json"]) | changes)
    with zipfile.ZipFile(path, "w") as archive:
        archive.comment = bytes(8)
        for name, data in content.items():
            archive.writestr(name, data)
    if seal:
        body = path.read_bytes()[:-8]
        path.write_bytes(body + b"%08x" % zlib.crc32(body))


def test_a_new_process_goes_on_with_the_same_bits(tmp_path):
    stimulus = np.random.default_rng(0).random((6, 10))
    models = {
        "spins": (am.models.IsingGlobal(), {"dtype": "float64"}),
        "spikes": (am.models.SpikingPlastic(radius=1, stimulus=stimulus), {"boundary": "open"}),
    }
    sims = {}
    for name, (model, options) in models.items():
        sim = sims[name] = am.Simulation(model, (6, 10), seed=2**64 - 1, **options)
        sim.run(33)  # between two turns of the rules that have every=
        sim["h" if "h" in sim else "c"] = 0.4
        sim.save(tmp_path / name)
        sim.run(48)
    script = (
        "import sys, numpy as np, adaptomata as am\n"
        "for name in sys.argv[1:]:\n"
        "    sim = am.load(name)\n"
        "    sim.run(48)\n"
        "    np.savez(name, **{key: sim[key] for key in sim})\n"
    )
    subprocess.run([sys.executable, "-c", script, *sims], cwd=tmp_path, check=True)
    for name, sim in sims.items():
        with np.load(tmp_path / f"{name}.npz") as resumed:
            for key in sim:
                np.testing.assert_array_equal(resumed[key], sim[key], strict=True)


def test_every_cut_and_every_changed_byte_is_refused(saved):
    whole = saved.read_bytes()
    for at in range(len(whole)):
        for data in whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]:
            saved.unlink()  # some file systems sync a file that is written over
            saved.write_bytes(data)
            with pytest.raises(am.UsageError, match="damaged"):
                am.load(saved, Counter)


def test_an_edited_header_is_refused(saved):
    repack(saved, steps_done=9)
    assert am.load(saved, Counter).steps_done == 9
    repack(saved, seal=False, steps_done=10)
    with pytest.raises(am.UsageError, match="altered"):
        am.load(saved, Counter)


def test_a_newer_format_is_refused(saved):
    repack(saved, seal=False, version=4)
    with pytest.raises(am.UsageError, match="newer checkpoint format 4"):
        am.load(saved, Counter)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"w": None}, "'w', which Later does not declare"),
        ({"n": am.Field(0.0)}, "'n' as int32.*retyped it to float32"),
        ({"gain": am.Field(1)}, "'gain' as Param.*retyped it to Field"),
        ({"w": am.Links(am.Moore(1), 0.5)}, "'w' as links to 4"),
    ],
)
def test_a_lost_or_retyped_name_is_refused(saved, names, cause):
    with pytest.raises(am.UsageError, match=cause):
        am.load(saved, type("Later", (Counter,), names))


def test_a_gained_name_takes_its_default(saved):
    sim = am.load(saved, type("Later", (Counter,), {"age": am.Field(7), "k": am.Setting("a")}))
    sim.run(1)
    assert (sim["age"].tolist(), sim["n"].tolist(), sim["k"]) == (
        [[7] * 3] * 2,
        [[10] * 3] * 2,
        "a",
    )


def test_nothing_in_a_file_is_imported_or_run(saved, tmp_path, monkeypatch):
    mark = tmp_path / "ran"
    code = f"open({str(mark)!r}, 'w').close()"
    (tmp_path / "named.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)

    class Runs:
        def __reduce__(self):
            return exec, (code,)

    np.save(pickled := io.BytesIO(), np.full((2, 3), Runs()), allow_pickle=True)
    whole = saved.read_bytes()
    for model, change in [
        (None, {"model": "named.Counter", "built_in": "named"}),
        (Counter, {"settings": {"k": code}}),
        (Counter, {"members": {"n.npy": pickled.getvalue()}}),
    ]:
        saved.write_bytes(whole)
        repack(saved, **change)
        with pytest.raises(am.UsageError):
            am.load(saved, model)
    saved.write_bytes(pickle.dumps(Runs()))
    with pytest.raises(am.UsageError, match="not an Adaptomata checkpoint"):
        am.load(saved)
    assert not mark.exists()


def test_a_write_that_fails_part_way_leaves_the_old_file(saved):
    resource = pytest.importorskip("resource")
    before, larger = saved.read_bytes(), am.Simulation(Counter(), (300, 300))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            larger.save(saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_links_are_streamed_both_ways(tmp_path):
    sim, links = am.Simulation(Counter(), (2000, 3000)), 2000 * 3000 * 4 * 4
    tracemalloc.start()
    try:
        sim.save(tmp_path / "a")
        assert tracemalloc.get_traced_memory()[1] < links / 4
        loaded = am.load(tmp_path / "a", Counter)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak - kept < links / 4 < links < kept
    assert loaded.shape == sim.shape


@pytest.mark.parametrize("ending", [KeyboardInterrupt, RuntimeError])
def test_checkpoints_come_at_intervals_and_however_a_run_ends(tmp_path, ending):
    sim, path, seen = am.Simulation(Counter(), (2, 3)), tmp_path / "new" / "a.ckpt", []

    def look(sim):
        seen.append(am.load(path, Counter).steps_done)
        if sim.steps_done == 21:
            raise ending

    with pytest.raises(ending):
        sim.run(100, am.Checkpoints(path, every=5), am.Callback(look, every=7))
    assert seen == [5, 10, 20]
    assert (am.load(path, Counter)["n"] == 21).all()


def test_checkpoints_by_the_clock(tmp_path):
    sim, path, seen = am.Simulation(Counter(), (2, 3)), tmp_path / "a.ckpt", []
    for seconds in 1e9, 0:
        path.unlink(missing_ok=True)
        sim.run(1, am.Checkpoints(path, seconds=seconds), lambda _: seen.append(path.exists()))
    assert seen == [False, True]


def test_an_unwritable_place_is_refused_before_the_run(saved):
    sim = am.load(saved, Counter)
    with pytest.raises(am.UsageError, match="cannot write"):
        sim.run(5, am.Checkpoints(Path(saved, "a.ckpt")))
    assert sim.steps_done == 4
