"""The tutorial's own commands and code, on small grids."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

TUTORIAL = (Path(__file__).resolve().parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
SMALLER = {
    # So small a grid has no plateau from which to choose a window.
    "--n 256": "--n 32 --fit-window 0.4,1.2",
    "exponents --h 0.5": "exponents --h 0.5 --n 16,32 --tolerance 0.05",
    "n=256": "n=32",
    "n=128": "n=32",
}


def small(text):
    for large, smaller in SMALLER.items():
        text = text.replace(large, smaller)
    return text


def test_the_tutorial_leads_to_two_figures(tmp_path):
    # With these, `--open` finds no display on any system.
    blind = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "WSL_DISTRO_NAME": "", "SSH_CONNECTION": "1", "MPLBACKEND": "agg"}

    def run(*arguments):
        subprocess.run([sys.executable, *arguments], cwd=tmp_path, env={**os.environ, **blind}, check=True, timeout=300)

    assert all(large in TUTORIAL for large in SMALLER)
    commands = re.findall(r"^    kraichnan-gpu (.*)", small(TUTORIAL), re.MULTILINE)
    assert len(commands) == 2
    for command in commands:
        run("-m", "kraichnan_gpu", *shlex.split(command, comments=True))
    assert "Δ4 = 0." in (tmp_path / "ladder/report.html").read_text(encoding="utf-8")
    # The tutorial explains the report's figures by their titles.
    report = (tmp_path / "first/report.html").read_text(encoding="utf-8")
    titles = re.findall(r"^\| \*\*(.*?)\*\*", TUTORIAL, re.MULTILINE)
    assert len(titles) >= 5 and [title for title in titles if f"<h3>{title}" not in report] == []

    run("-c", "".join(re.findall(r"```python\n(.*?)```", small(TUTORIAL), re.DOTALL)))
    assert all((tmp_path / name).stat().st_size > 5000 for name in ("spectrum.pdf", "flatness.pdf"))
