"""A ladder's answer as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from . import _convert


def ladder_dataset(result: dict[str, Any]) -> xr.Dataset:
    ladder = xr.Dataset({"asymptotic": result["asymptotic"], "remarks": " ".join(result["remarks"])})
    exponents = {
        "delta4": ("2ζ2 − ζ4", result["delta4"]),
        "delta6": ("3ζ2 − ζ6", result["delta6"]),
        "one_cell4": ("one-cell exponent of order 4", result["one_cell"]["order4"]),
        "one_cell6": ("one-cell exponent of order 6", result["one_cell"]["order6"]),
    }
    for name, (long_name, exponent) in exponents.items():
        parts = {f"{name}_{part}": exponent[part] for part in ("statistical_error", "finite_size_error")}
        if name.startswith("delta"):
            parts[f"{name}_zero_mode"] = (result["zero_mode"] or {}).get(name, {}).get("value")
        for part, value in {name: exponent["value"], **parts}.items():
            ladder[part] = ((), np.array(value, float), {"long_name": part.replace(name, long_name).replace("_", " ")})
    return ladder.assign_attrs(_convert.attributes(result["parameters"]))
