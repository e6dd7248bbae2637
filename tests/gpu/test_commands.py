import numpy as np
import zarr
from cli.conftest import cli, command  # noqa: F401

import adaptomata as am
from adaptomata.backends.gpu import adapters


def test_a_run_names_its_adapter_and_records_what_the_cpu_does(cli):  # noqa: F811
    line = "run life --size 24 --steps 12 --record alive --every 4"
    cli(f"{line} --out cpu")
    said = cli(f"{line} --out gpu --backend gpu --device 0").out
    adapter = adapters.adapters()[0]
    assert adapter.info["device"] in said
    assert ("software" in said) == (adapter.info["adapter_type"] == "CPU")
    frames = [zarr.open_group(f"{folder}/run.zarr")["alive"][:] for folder in ("cpu", "gpu")]
    np.testing.assert_array_equal(*frames)
    cli("resume cpu --steps 5 --backend gpu")
    cli("resume gpu --steps 5")
    np.testing.assert_array_equal(am.load("cpu")["alive"], am.load("gpu")["alive"])


def test_a_sweep_measures_what_the_cpu_does(cli):  # noqa: F811
    line = "sweep life --size 16 --steps 6 --over density=0.2,0.5 --workers 1"
    for backend in "cpu", "gpu":
        cli(f"{line} --backend {backend} --out {backend}")
    cpu, gpu = (
        zarr.open_group(f"{folder}/sweep.zarr")["alive_mean"][:] for folder in ("cpu", "gpu")
    )
    np.testing.assert_array_equal(gpu, cpu)
    assert len(np.unique(cpu)) == 2
