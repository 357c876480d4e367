"""A ladder's answer as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from . import _convert


def ladder_dataset(result: dict[str, Any]) -> xr.Dataset:
    ladder = xr.Dataset({"asymptotic": result["asymptotic"], "remarks": " ".join(result["remarks"])})

    def add(name: str, long_name: str, exponents: list[dict[str, Any]], dims: tuple[str, ...] = ()) -> None:
        for part in ("value", "statistical_error", "finite_size_error", "zero_mode", "lengthen_by"):
            if part in exponents[0]:
                ending = "" if part == "value" else f"_{part}"
                values = np.array([exponent[part] for exponent in exponents], float)
                words = {"long_name": long_name + ending.replace("_", " ")}
                ladder[name + ending] = (dims, values if dims else values[0], words)

    def with_ideal(exponent: dict[str, Any], ideal: dict[str, Any] | None) -> list[dict[str, Any]]:
        return [{**exponent, "zero_mode": ideal and ideal["value"]}]

    for name, long_name in {"delta4": "2ζ2 − ζ4", "delta6": "3ζ2 − ζ6"}.items():
        add(name, long_name, with_ideal(result[name], (result["zero_mode"] or {}).get(name)))
    for order in (4, 6):
        add(f"one_cell{order}", f"one-cell exponent of order {order}", [result["one_cell"][f"order{order}"]])
    ladder.coords["order"] = ("order", [float(zeta["order"]) for zeta in result["zeta"]], {"long_name": "order p"})
    add("zeta", "ζp", result["zeta"], ("order",))
    limit = (result["tail"] or {}).get("zeta_infinity") or {"value": None, "error": None}
    add("zeta_infinity", "ζ∞", [{"value": limit["value"], "statistical_error": limit["error"]}])
    if result["signed_zeta3"]:
        add("signed_zeta3", "signed ζ3", with_ideal(result["signed_zeta3"], result["signed_zeta3_zero_mode"]))
    return ladder.assign_attrs(_convert.attributes(result["parameters"]))
