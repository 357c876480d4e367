"""Signals, forks and exits, each in a Python process of its own."""

import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import kraichnan_gpu as kg

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals, and no fork")
ENDLESS = 'kg.run(n=16, scheme="remap", device="cpu", steps=10**9, checkpoint_every=0.5, out="a", progress=False)'


def python(folder, code, **environment):
    # The tests themselves may run under nohup, or in the background, where signals are ignored.
    start = """
        import os, signal, threading, time
        from concurrent.futures import ThreadPoolExecutor
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        import kraichnan_gpu as kg
    """
    inherited = {
        name: value for name, value in os.environ.items() if name not in ("XDG_RUNTIME_DIR", "NODEVICE_SELECT")
    }
    command = [sys.executable, "-c", textwrap.dedent(start) + textwrap.dedent(code)]
    return subprocess.Popen(command, cwd=folder, env={**inherited, **environment}, stderr=subprocess.PIPE, text=True)


def ended(child):
    try:
        errors = child.communicate(timeout=120)[1]
    finally:
        child.kill()
    return child.returncode, errors


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("SIGTERM", ENDLESS),
        ("SIGHUP", ENDLESS),
        ("SIGUSR1", f"ThreadPoolExecutor().submit(lambda: {ENDLESS}).result()"),
    ],
    ids=["term", "hang-up", "warning to a thread"],
)
def test_a_signal_saves_the_run_and_then_ends_the_process(tmp_path, name, code):
    child, deadline = python(tmp_path, code), time.monotonic() + 60
    file = tmp_path / "a/summary.json"
    while not (file.exists() and json.loads(file.read_text())["steps"]) and time.monotonic() < deadline:
        time.sleep(0.02)
    child.send_signal(getattr(signal, name))
    assert ended(child)[0] == -getattr(signal, name)
    summary = json.loads(file.read_text())
    assert summary["status"] == "stopped" and summary["steps"] > 0
    assert kg.resume(tmp_path / "a", steps=summary["steps"] + 1, progress=False).status == "finished"


def test_a_programs_own_handler_is_left_alone(tmp_path):
    code = """
        seen = []
        signal.signal(signal.SIGUSR1, lambda *_: seen.append(1))
        kg.run(n=16, steps=10, device="cpu", progress=False)
        signal.raise_signal(signal.SIGUSR1)
        assert seen
        signal.raise_signal(signal.SIGTERM)
    """
    assert ended(python(tmp_path, code))[0] == -signal.SIGTERM


@pytest.mark.parametrize("delay", [0.1, 0.4, 0.8])
def test_ctrl_c_while_a_gpu_is_being_set_up_ends_cleanly_and_quietly(tmp_path, delay):
    code = f"""
        simulation = kg.Simulation
        threading.Timer({delay}, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            simulation(n=16, device="gpu")
            time.sleep(10)
        except KeyboardInterrupt:
            raise SystemExit(7)
    """
    assert ended(python(tmp_path, code, MESA_SHADER_CACHE_DISABLE="true")) == (7, "")


def test_reading_works_on_either_side_of_a_fork(tmp_path):
    kg.run(n=16, steps=200, device="cpu", progress=False, out=tmp_path / "a")
    code = """
        def in_a_fork(call):
            if os.fork() == 0:
                call()
                os._exit(0)
            assert os.wait()[1] == 0

        kg.open_run("a")
        in_a_fork(lambda: kg.Simulation(n=16, device="cpu").advance(1))
        kg.Simulation(n=128, device="cpu").advance(1)
        in_a_fork(lambda: kg.open_run("a").load())
    """
    status, errors = ended(python(tmp_path, code))
    assert status == 0, errors


def test_a_sweeps_workers_import_nothing_from_the_current_folder(tmp_path):
    for name in ("signal", "types", "kraichnan_gpu"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('mine')")
    command = [Path(sys.executable).with_name("kraichnan-gpu"), *"sweep --n 16 --steps 1 --device cpu".split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr


def test_ctrl_c_during_the_first_import_of_xarray_leaves_the_package_usable(tmp_path):
    code = """
        import sys

        class Interrupter:
            def find_spec(self, name, *_):
                if name == "xarray.core.dataset":
                    sys.meta_path.remove(self)
                    signal.raise_signal(signal.SIGINT)

        sys.meta_path.insert(0, Interrupter())
        try:
            kg.theory
        except KeyboardInterrupt:
            assert "xarray" in sys.modules
            assert kg.theory(n=16, progress=False).scalar_s2.size > 0
            assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        else:
            sys.exit("the interrupt was lost")
    """
    assert ended(python(tmp_path, code)) == (0, "")
