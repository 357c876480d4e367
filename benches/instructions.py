"""Count the instructions of a step as Mesa compiles it for a Radeon, and project times on laptop GPUs.

No GPU is needed. docs/performance.md gives the method and its limits.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from programs import PEERS, PROGRAM, run

# TFLOPS in single precision, and GB/s. They are third parties' figures; the RTX 4060's is its lowest.
LAPTOPS = {
    "Apple M1": (2.1, 68),
    "Apple M3 Pro": (6.4, 150),
    "RTX 4060 Laptop": (9.3, 256),
    "Radeon 680M": (3.4, 80),
    "Iris Xe": (1.9, 77),
}
# A loop that holds an FFT is the one over the two signs of kx, in shaders/include/emit_gradient.wgsl.
FFT_LOOP_TURNS = 2
EXPONENTS = ["exponents", "--h", 0.5, "--tolerance", 0.002]
# What that command takes at N = 256 on an integrated GPU. A discrete one takes about four times as many.
EXPONENTS_MEMBERS = 24
# A quick sample moves half a step's bytes, every five steps. A full one is taken as ten steps, every 200.
STEPS_WITH_SAMPLES = 1 + 0.5 / 5 + 10 / 200


@dataclass
class Compiled:
    """What one thread of a kernel executes, if it takes every branch."""

    floats: int
    integers: int
    loads: int
    stores: int
    registers: int
    spilled_registers: int
    scratch_bytes: int


@dataclass
class Dispatch:
    kernel: str
    threads: int
    bytes_moved: int
    compiled: Compiled

    @property
    def instructions(self) -> int:
        return self.threads * (self.compiled.floats + self.compiled.integers)


def executed(assembly: str) -> list[str]:
    """The instructions' names, with those of a loop around an FFT repeated."""
    names: list[str] = []
    repeats: list[str] = []
    labels: dict[str, int] = {}
    for name, *operands in filter(None, map(str.split, assembly.splitlines())):
        if name.endswith(":"):
            labels[name[:-1]] = len(names)
            continue
        names.append(name)
        if "branch" in name and operands[0] in labels:
            loop = names[labels[operands[0]] :]
            # An FFT is known by its use of workgroup memory. Its barriers vanish in a workgroup of one wave.
            if any(instruction.startswith("ds_") for instruction in loop):
                repeats += loop * (FFT_LOOP_TURNS - 1)
    return names + repeats


def compile_for_radeon(spirv: Path, family: str) -> Compiled:
    driver = str(next(Path("/usr/share/vulkan/icd.d").glob("radeon_icd*.json")))
    chosen = {"VK_ICD_FILENAMES": driver, "VK_DRIVER_FILES": driver, "RADV_FORCE_FAMILY": family}
    with spirv.open("rb") as kernel:
        printed = subprocess.check_output(PEERS / "radeon_assembly", stdin=kernel, env=os.environ | chosen, text=True)
    head, assembly = printed.split("\n\n", 1)
    statistics = {name: int(value) for name, value in (line.split(": ") for line in head.splitlines())}
    names = executed(assembly)

    def count(pattern: str) -> int:
        return sum(re.match(pattern, name) is not None for name in names)

    if count("v_") == 0:
        raise SystemExit(f"the driver gave no assembly for {spirv.name}. Use a Mesa that was built with LLVM")
    return Compiled(
        floats=count("v_.*f32"),
        integers=count("v_(?!.*f32)"),
        loads=count("(buffer|global|image)_(load|gather|sample)"),
        stores=count("(buffer|global|image)_store"),
        registers=statistics["VGPRs"],
        spilled_registers=statistics["Spilled VGPRs"],
        scratch_bytes=statistics["Scratch size"],
    )


@dataclass
class Counter:
    family: str
    kind: str

    def steps(self, n: int, members: int = 1) -> dict[str, list[Dispatch]]:
        """The dispatches of each scheme's step."""
        with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
            run(PROGRAM, "kernels", "--n", n, "--members", members, "--out", scratch)
            folder = next(Path(scratch).glob(f"{self.kind}-{n}*"))
            schemes = json.loads((folder / "steps.json").read_text())
            kernels = {dispatch["kernel"] for step in schemes.values() for dispatch in step}
            compiled = {name: pool.submit(compile_for_radeon, folder / f"{name}.spv", self.family) for name in kernels}
            return {
                scheme: [Dispatch(d["kernel"], d["threads"], d["bytes"], compiled[d["kernel"]].result()) for d in step]
                for scheme, step in schemes.items()
            }


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_head(*cells: object) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_counts(title: str, step: list[Dispatch], points: int) -> None:
    summed = ["vector instructions", "of them integer", "loads", "stores", "bytes"]
    print_head(title, *summed, "registers", "spilled registers", "scratch bytes")
    parts = {one.kernel: [other for other in step if other.kernel == one.kernel] for one in step} | {"in all": step}
    for name, part in parts.items():
        sums = [
            sum(one.instructions for one in part),
            sum(one.threads * one.compiled.integers for one in part),
            sum(one.threads * one.compiled.loads for one in part),
            sum(one.threads * one.compiled.stores for one in part),
            sum(one.bytes_moved for one in part),
        ]
        largest = [
            max(one.compiled.registers for one in part),
            max(one.compiled.spilled_registers for one in part),
            max(one.compiled.scratch_bytes for one in part),
        ]
        print_row(name, *(f"{total / points:.1f}" for total in sums), *largest)


def projection(work: list[tuple[float, list[Dispatch]]], tflops: float, gigabytes: float) -> str:
    """The larger of the memory time and the arithmetic time, for so many steps of each kind."""
    memory = sum(steps * one.bytes_moved for steps, step in work for one in step) / (gigabytes * 1e9)
    # Makers count a fused multiply-add, which is one instruction, as two operations.
    arithmetic = sum(steps * one.instructions for steps, step in work for one in step) / (tflops * 1e12 / 2)
    seconds = max(memory, arithmetic)
    units = [(86400, "days"), (3600, "h"), (60, "min")]
    size, unit = next((pair for pair in units if seconds > 1.5 * pair[0]), (1, "s"))
    return f"{seconds / size:#.2g}".rstrip(".") + f" {unit} ({'m' if memory > arithmetic else 'a'})"


def steps_to_t100(scheme: str) -> float:
    """The steps of the paper's run, at the scheme's default time step."""
    words = ["--n", 2048, "--scheme", scheme, "--device", "cpu", "--seconds", 0.001]
    return float(100 / json.loads(run(PROGRAM, "bench", "--json", *words))["results"][0]["dt"])


def work_of_exponents(counter: Counter, members: int) -> list[tuple[float, list[Dispatch]]]:
    """The steps that `EXPONENTS` takes with so many members. The CPU engine runs it."""
    with tempfile.TemporaryDirectory() as scratch:
        run(PROGRAM, *EXPONENTS, "--seed", 1, "--members", members, "--device", "cpu", "--out", scratch)
        runs = [json.loads(path.read_text()) for path in Path(scratch).glob("*/**/summary.json")]
    return [(one["steps"], counter.steps(one["n"], members)[one["scheme"]]) for one in runs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, nargs="+", default=[2048])
    parser.add_argument("--family", default="navi23", help="the Radeon, as RADV_FORCE_FAMILY names it")
    parser.add_argument("--no-int64", action="store_true", help="count for a device with no 64-bit integers")
    parser.add_argument("--project", action="store_true", help="also project times, which takes ten minutes")
    options = parser.parse_args()
    counter = Counter(options.family, "hardware" if options.no_int64 else "int64")

    for n in options.n:
        for scheme, step in counter.steps(n).items():
            print_counts(f"{scheme}, for each point of {n}²", step, n * n)
    if options.project:
        paper = counter.steps(2048)
        works = {f"the paper's run, {name}": [(steps_to_t100(name), paper[name])] for name in ["rk4", "remap"]}
        works["exponents"] = work_of_exponents(counter, EXPONENTS_MEMBERS)
        print_head("a projection, bound by (m)emory or (a)rithmetic", "steps", *LAPTOPS)
        for name, work in works.items():
            steps = f"{sum(count for count, _ in work):.3g}"
            sampled = [(count * (STEPS_WITH_SAMPLES if name == "exponents" else 1), step) for count, step in work]
            print_row(name, steps, *(projection(sampled, *laptop) for laptop in LAPTOPS.values()))


if __name__ == "__main__":
    main()
