"""Hold a run of configs/batchelor.toml against Batchelor's law: python examples/batchelor.py RUN_FOLDER picture.png"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np


def main(run: Path, picture: Path) -> None:
    results = json.loads((run / "analysis/analysis.json").read_bytes())["results"][0]
    n, epsilon = (results["parameters"][name] for name in ("n", "epsilon"))
    k = np.load(run / "stats/k.npy")
    law = 8 * epsilon / (results["strain_rate"] * k)

    # The law is for a continuum, whose shell k has an area of 2πk. The lattice's shells have uneven numbers of modes.
    lengths = np.hypot(*np.meshgrid(*[np.fft.fftfreq(n, 1 / n)] * 2))
    modes = np.bincount(np.rint(lengths[lengths <= n / 3]).astype(int))[1:]
    files = {"the run": "stats/scalar_spectrum.npy", "exact": "analysis/exact_spectrum.npy"}
    spectra = {name: np.load(run / file) * 2 * np.pi * k / modes for name, file in files.items()}

    figure, axes = plt.subplots(layout="constrained")
    shown = np.isin(k, [6, 8, 12, 16, 32, 64])
    print("k:", *k[shown].astype(int))
    for name, spectrum in spectra.items():
        print(f"{name}, over the law:", *(spectrum / law)[shown].round(2))
        axes.loglog(k, spectrum, label=name)
    axes.loglog(k, law, "k--", label=r"$8\epsilon/(\Gamma k)$")
    axes.set(xlabel="$k$", ylabel=r"$E_\theta(k)$")
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
