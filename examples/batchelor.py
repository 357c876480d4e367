"""Hold a run of configs/batchelor.toml against Batchelor's law: python examples/batchelor.py RUN_FOLDER picture.png"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

# Each of these changes the flux or the stretching, and so the law's constant. A flow that is not white and
# Gaussian would too, but it is refused for having no exact spectrum.
OTHER_PHYSICS = ("gradient", "compressibility")
# The law holds at scales smaller than all of the flow's, and it is compared from k = 6 up.
LAST_SHELL_OF_FLOW = 3


def main(run: Path, picture: Path) -> None:
    needed = ("analysis/analysis.json", "analysis/exact_spectrum.npy", "stats/flow_spectrum.npy")
    if missing := [name for name in needed if not (run / name).exists()]:
        sys.exit(f"{run} has no {missing[0]}. Give the folder of a finished run of configs/batchelor.toml.")
    results = json.loads((run / "analysis/analysis.json").read_bytes())["results"][0]
    parameters = results["parameters"]
    faults = [f"--{name.replace('_', '-')}" for name in OTHER_PHYSICS if np.any(parameters.get(name))]
    if np.load(run / "stats/flow_spectrum.npy")[LAST_SHELL_OF_FLOW:].any():
        faults.append(f"a flow beyond k = {LAST_SHELL_OF_FLOW}")
    if faults:
        sys.exit(f"This law does not hold with {' or '.join(faults)}. Use configs/batchelor.toml as it is.")

    n, epsilon = parameters["n"], parameters["epsilon"]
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
