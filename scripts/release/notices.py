"""usage: notices.py TRIPLE FILE

Write the licences of the crates that the project is built with for this system. Most licences require that their
text goes with any compiled copy.
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

Crate = dict[str, Any]
MANIFEST = Path(__file__).resolve().parents[2] / "Cargo.toml"
LICENCE_NAMES = ("LICEN", "UNLICEN", "COPYING", "COPYRIGHT", "NOTICE")
INTRODUCTION = """\
kraichnan-gpu is built with Rust's standard library (MIT OR Apache-2.0, https://github.com/rust-lang/rust) and with the
crates below, unchanged. Each crate's source is at https://crates.io/crates/NAME/VERSION. The licence files that the
crates come with follow the list. A crate that comes with none is under its licence's standard text.
The letters in its pictures are those of the font Noto Sans Mono, which is under the SIL Open Font License."""


def crates_of_build(triple: str) -> list[Crate]:
    """Leaves out those that only the tests or the build scripts use."""
    command = ["cargo", "metadata", "--locked", "--format-version=1", "--all-features", f"--filter-platform={triple}"]
    metadata = json.loads(subprocess.check_output([*command, f"--manifest-path={MANIFEST}"]))
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    found, waiting = set(), [metadata["resolve"]["root"]]
    while waiting:
        for dependency in dependencies[waiting.pop()]:
            if dependency["pkg"] not in found and any(use["kind"] is None for use in dependency["dep_kinds"]):
                found.add(dependency["pkg"])
                waiting.append(dependency["pkg"])
    return sorted((crate for crate in metadata["packages"] if crate["id"] in found), key=name_of)


def name_of(crate: Crate) -> str:
    return f"{crate['name']} {crate['version']}"


def licence_texts(crate: Crate) -> list[str]:
    """Its licence files, in any of its folders, or else the lines of its README that claim a copyright."""
    folder = Path(crate["manifest_path"]).parent
    files = [file for file in sorted(folder.rglob("*")) if file.name.upper().startswith(LICENCE_NAMES)]
    texts = [text_of(file) for file in files if file.is_file()]
    # Where a crate's licence was a symbolic link, only its target's name is left.
    texts = [text for text in texts if not text.startswith("../")]
    return texts or re.findall(r".*Copyright.*", text_of(folder / crate["readme"]) if crate["readme"] else "")


def text_of(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace").strip() if file.is_file() else ""


def notices(crates: list[Crate]) -> str:
    lines, owners = [], defaultdict(list)
    for crate in crates:
        authors = ", ".join(crate["authors"]) or "its authors"
        lines.append(f"{name_of(crate)}: {crate['license']}, by {authors}")
        for text in dict.fromkeys(licence_texts(crate)):
            owners[text].append(name_of(crate))
    texts = [f"{'=' * 80}\nFrom {', '.join(names)}:\n\n{text}" for text, names in owners.items()]
    return "\n\n".join([INTRODUCTION, "\n".join(lines), *texts]) + "\n"


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    Path(sys.argv[2]).write_text(notices(crates_of_build(sys.argv[1])), encoding="utf-8")
