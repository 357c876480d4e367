"""The scripts' paths for other systems and for GitHub, with every program that they call replaced by a recorder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the recorders need a Unix file mode")
ROOT = Path(__file__).resolve().parents[2]
VERSION = re.search(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[1]
# Asked for a virtual environment, it fills one with copies of itself.
RECORDER = r"""#!/bin/sh
echo "$0 $* [$KRAICHNAN_GPU] threads=$RUST_TEST_THREADS" >>"$CALLS"
case "${0##*/} $1 $2" in
uname*) echo "$SYSTEM" ;;
"$FAILING") exit 1 ;;
"gh release view") exit "$RELEASE_IS_MISSING" ;;
*" -m venv")
    mkdir -p "$4/$VENV_BIN"
    for tool in python shellcheck check-jsonschema zizmor; do cp "$0" "$4/$VENV_BIN/$tool"; done
    ;;
esac
"""
DEBIAN = ("apt-get", "dpkg-query", "sudo")


@pytest.fixture
def project(tmp_path):
    for folder in ("scripts", "benches", ".ci"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "Cargo.toml", tmp_path)
    (tmp_path / "bin").mkdir()
    for name in ("uname", "cargo", "python", "python3", "chcp.com", "gh", *DEBIAN):
        (tmp_path / "bin" / name).write_text(RECORDER)
        (tmp_path / "bin" / name).chmod(0o755)
    return tmp_path


def calls_of(project, line, status=0, **variables):
    calls = project / "calls"
    calls.write_text("")
    environment = {"PATH": f"{project}/bin:/usr/bin:/bin", "CALLS": calls, "SYSTEM": "Linux", "VENV_BIN": "bin"}
    done = subprocess.run(line.split(), cwd=project, env=environment | variables, capture_output=True, timeout=60)
    assert done.returncode == status, done.stderr
    return calls.read_text()


def test_only_linux_is_asked_for_debian_packages(project):
    assert "install -y -qq --no-install-recommends libvulkan1" in calls_of(project, "scripts/test")
    calls = calls_of(project, "scripts/test --long --serial", SYSTEM="Darwin")
    assert not any(name in calls for name in DEBIAN)
    assert re.search("cargo test --locked --tests -- --ignored .* threads=1", calls)


def test_git_bash_gets_the_names_of_windows(project):
    calls = calls_of(project, "scripts/test --long", SYSTEM="MINGW64_NT-10.0", VENV_BIN="Scripts")
    assert not any(name in calls for name in (*DEBIAN, "bin/python3"))
    assert re.search(r"Scripts/python -m pytest .*/kraichnan-gpu\.exe\]", calls) and "chcp.com 65001" in calls


def test_a_serial_run_fails_with_its_first_half_and_still_runs_the_second(project):
    calls = calls_of(project, "scripts/test --serial", status=1, FAILING="cargo clippy --locked")
    assert "--no-run" not in calls and "ruff check" in calls


@pytest.mark.parametrize(("is_missing", "verb"), [("1", "create"), ("0", "upload")])
def test_a_release_gets_the_files_of_its_own_version(project, is_missing, verb):
    attach = f"scripts/release/attach v{VERSION}"
    assert "gh release" not in calls_of(project, attach, status=2)
    wanted = [f"kraichnan_gpu-{VERSION}-any.whl", f"kraichnan_gpu-{VERSION}.tar.gz", f"kraichnan-gpu-{VERSION}-a.zip"]
    (project / "dist").mkdir()
    for name in (*wanted, "kraichnan_gpu-0.0.1-any.whl"):
        (project / "dist" / name).write_text(name)
    calls_of(project, "scripts/release/attach v0.0.1", status=2)
    last = calls_of(project, attach, RELEASE_IS_MISSING=is_missing).splitlines()[-1]
    assert f"gh release {verb}" in last and sorted(re.findall(r"dist/(\S+)", last)) == sorted([*wanted, "SHA256SUMS"])
    assert sorted((project / "dist/SHA256SUMS").read_text().split()[1::2]) == sorted(wanted)


def test_the_notices_hold_the_licences_of_the_crates_in_a_build(tmp_path):
    triple = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True, timeout=60).strip()
    subprocess.run(
        [sys.executable, ROOT / "scripts/release/notices.py", triple, tmp_path / "n"], check=True, timeout=300
    )
    text = (tmp_path / "n").read_text(encoding="utf-8")
    listed = re.findall(r"^(\S+) \d\S*: ", text, re.MULTILINE)
    assert {"wgpu", "naga", "pyo3"} <= set(listed) and not {"proptest", "kraichnan-gpu"} & set(listed)
    assert re.search(r"^From .*\bwgpu \d.*:\n\nMIT License\n\nCopyright", text, re.MULTILINE)
    assert "\n../LICENSE\n" not in text and "`npyz` is Copyright" in text
