"""Plot a run's field, spectrum and flatness: python examples/plot_run.py RUN_FOLDER picture.png"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np


def main(run: Path, picture: Path) -> None:
    h = json.loads((run / "summary.json").read_text(encoding="utf-8"))["h"]
    k = np.load(run / "stats/k.npy")
    spectrum = np.load(run / "stats/scalar_spectrum.npy")
    separation = np.load(run / "stats/separation.npy")
    structure = np.load(run / "stats/scalar_structure.npy")  # Row p - 1 holds S_p.

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    left.imshow(np.load(run / "theta.npy"), origin="lower", extent=(0, 2 * np.pi, 0, 2 * np.pi), cmap="RdBu_r")
    left.set(xlabel="$x$", ylabel="$y$", title=rf"$\theta$ at $h = {h:.3g}$")
    middle.loglog(k, spectrum, label="measured")
    middle.loglog(k, spectrum[3] * (k / 4) ** (2 * h - 3), "k--", label="$k^{2h-3}$")
    middle.set(xlabel="$k$", ylabel=r"$E_\theta(k)$")
    middle.legend()
    right.loglog(separation, structure[3] / structure[1] ** 2, "o")
    right.set(xlabel=r"$\ell$", ylabel="$S_4 / S_2^2$")
    figure.savefig(picture)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
