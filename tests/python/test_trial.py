"""scripts/gpu-trial on a folder that holds the tests' own program, and the peer that needs no GPU."""

import gzip
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the trial is for Linux")


def test_the_jax_peer_reproduces_the_reference_variance():
    command = [sys.executable, ROOT / "benches/jax_solver.py", "32"]
    report = json.loads(subprocess.check_output(command, timeout=200))
    assert report["reference_variance"] == pytest.approx(0.115584436, rel=1e-5) and report["ms_per_step"] > 0


@pytest.fixture
def packed(tmp_path):
    folder = tmp_path / "packed trial"
    shutil.copytree(ROOT / "scripts/trial", folder / "trial")
    shutil.copy(ROOT / "scripts/gpu-trial", folder)
    (folder / "packed.txt").write_text("Version 0")
    return folder


def trial(folder, *parts, **variables):
    """The exit status, and the summary in the one file that is left."""
    out = folder.parent / "out"
    command = ["bash", folder / "gpu-trial", "run", folder, "--small", "--out", out, *parts]
    status = subprocess.run(command, env=os.environ | variables, capture_output=True, timeout=250).returncode
    [archive] = out.iterdir()
    with tarfile.open(archive) as files:
        return status, files.extractfile(archive.name.replace(".tar.gz", "/summary.txt")).read().decode()


@on_linux
def test_a_trial_sums_up_its_timings_and_its_run(packed):
    (packed / "kraichnan-gpu").symlink_to(os.environ["KRAICHNAN_GPU"])
    status, summary = trial(packed, "bench", "headline")
    assert status == 0, summary
    assert "64 remap" in summary and "gather_rows" in summary and "Finished at t = 2" in summary
    assert "SOFTWARE DRIVER" not in summary or "no verdict: not timed on a GPU" in summary


@on_linux
def test_a_crash_or_a_hang_stops_nothing_else_and_goals_are_judged(packed):
    (packed / "kraichnan-gpu").write_text("""#!/bin/sh
case $1 in
devices) echo "0  A card [Vulkan, discrete GPU]" ;;
check) kill -SEGV $$ ;;
bench) printf '"hardware_gpu": true,\\n"ms_per_step": 0.5,\\n"share_of_copy": 0.59,\\n' ;;
esac
""")
    (packed / "gpu-tests.gz").write_bytes(gzip.compress(b"#!/bin/sh\nsleep 100"))
    python = packed / "python"
    python.write_text("""#!/bin/sh
case $* in
*"find_spec('jax')"*) exit 1 ;;
*cufft_transforms*) echo '"ms_per_step": 1.25' ;;
esac
""")
    python.chmod(0o755)
    status, summary = trial(packed, "check", "peers", KRAICHNAN_TRIAL_PART_SECONDS="4", PYTHON=str(python))
    lines = [" ".join(line.split()) for line in summary.splitlines()]
    starts = ["FAILED check-32", "TIMED OUT tests-passes", "not run tests-path", "skipped peer-jax"]
    ends = ["transforms 2 2.50 met", "JAX 3 - not measured", "bandwidth 0.6 0.59 MISSED"]
    assert status == 1 and all(any(line.startswith(start) for line in lines) for start in starts), summary
    assert all(any(line.endswith(end) for line in lines) for end in ends), summary


@on_linux
def test_an_interrupted_trial_says_so_and_names_its_archive(packed):
    started = packed / "started"
    (packed / "kraichnan-gpu").write_text(f"""#!/bin/sh
[ $1 != bench ] || {{ touch '{started}'; exec sleep 100; }}
""")
    out = packed.parent / "out"
    command = ["bash", packed / "gpu-trial", "run", packed, "--out", out, "bench"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        deadline = time.monotonic() + 60
        while not started.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        process.terminate()
        said = process.communicate(timeout=60)[0]
    [archive] = out.iterdir()
    assert process.returncode == 130 and "INTERRUPTED bench" in said and f"Archive: {archive}" in said, said
