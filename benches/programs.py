"""Where the scripts of benches/ put the programs that they build, and how those are run."""

import os
import subprocess
from pathlib import Path

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).resolve().parent.parent / "target"))
PROGRAM = TARGET / "release" / "kraichnan-gpu"
PEERS = TARGET / "peers"


def run(*command: object) -> str:
    """Run a command, and return what it prints."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed: {done.stderr}")
    return done.stdout
