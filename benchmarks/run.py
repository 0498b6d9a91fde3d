"""Time majorant beside legacy FEniCS and plain NGSolve, and print the table of docs/performance.md.

Every measurement runs in a process of its own, one at a time. Keep the machine otherwise idle.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from statistics import median
from time import perf_counter

HERE = Path(__file__).resolve().parent
SMALL_PROBLEM = HERE.parent / "config" / "paper" / "example1.yaml"
Row = tuple[str, str, str, bool]


def output_of(*command: object, threads: int = 1) -> dict[str, float]:
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    done = subprocess.run(
        list(map(str, command)), env=os.environ | limits, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    found = json.loads(done.stdout.splitlines()[-1])
    shown = ", ".join(f"{key} {value:.7g}" for key, value in found.items())
    print(f"{' '.join(Path(str(word)).name for word in command[1:])}: {shown}", file=sys.stderr)
    return found


@cache
def ours(method: str, dimension: int, n: int, threads: int = 1, repeats: int = 3) -> dict:
    flags = ("--threads", threads, "--repeats", repeats)
    return output_of(sys.executable, HERE / "measure.py", method, dimension, n, *flags)


def fastest_solve(dimension: int, n: int) -> float:
    return min(ours(method, dimension, n)["solve"] for method in ("fast", "plain"))


def against_fenics(python: str) -> Iterator[Row]:
    if not shutil.which(python) or subprocess.run([python, "-c", "import dolfin"]).returncode:
        sys.exit(f"{python} has no dolfin: install Debian's python3-dolfin, or name other rows")
    sharp, peer = ours("sharp", 2, 200), output_of(python, HERE / "fenics_algorithm1.py", 200)
    speed, memory = peer["bound"] / sharp["bound"], sharp["peak_mb"] / peer["peak_mb"]
    yield (
        "`sharp` against FEniCS",
        "≥ 15 times faster, ≤ 1/3 of the memory, efficiency ≤ 1.0002",
        f"{speed:.1f} times ({sharp['bound']:.2f} s, {peer['bound']:.1f} s), {memory:.2f} "
        f"({sharp['peak_mb']:.0f} MB, {peer['peak_mb']:.0f} MB), efficiency "
        f"{sharp['efficiency']:.6f} ({peer['efficiency']:.6f})",
        speed >= 15 and memory <= 1 / 3 and sharp["efficiency"] <= 1.0002,
    )


def against_the_solve() -> Iterator[Row]:
    for method, dimension, n, solves, efficiency in (
        ("fast", 2, 200, 2, 1.05),
        ("fast", 3, 30, 4, 1.15),
        ("enclosure", 2, 200, 15, 1.03),
    ):
        found, solve = ours(method, dimension, n), fastest_solve(dimension, n)
        yield (
            f"`{method}`, {dimension}D, {found['cells']:,} cells",
            f"≤ {solves} solves, efficiency ≤ {efficiency}",
            f"{found['bound'] / solve:.2f} solves ({found['bound']:.2f} s, {solve:.2f} s), "
            f"efficiency {found['efficiency']:.5f}",
            found["bound"] <= solves * solve and found["efficiency"] <= efficiency,
        )


def scaling() -> Iterator[Row]:
    for method in ("fast", "sharp"):
        small, large = ours(method, 2, 200), ours(method, 2, 633)
        time, memory = (large[key] / small[key] for key in ("bound", "peak_mb"))
        yield (
            f"`{method}`, ten times the cells",
            "≤ 13 times the time, ≤ 11 times the memory",
            f"{time:.1f} times the time, {memory:.1f} times the memory",
            time <= 13 and memory <= 11,
        )


def large() -> Iterator[Row]:
    for dimension, n, name in ((2, 1000, "triangles"), (3, 56, "tetrahedra")):
        found = ours("fast", dimension, n, threads=2, repeats=1)
        yield (
            f"`fast`, {found['cells']:,} {name}, two threads",
            "≤ 120 s and 8 GB with the solve",
            f"{found['whole']:.0f} s with mesh and solve (bound {found['bound']:.1f} s), "
            f"{found['peak_mb'] / 1024:.1f} GB, efficiency {found['efficiency']:.4f}",
            found["whole"] <= 120 and found["peak_mb"] <= 8000,
        )


def threads() -> Iterator[Row]:
    for method, dimension, n in (("fast", 2, 633), ("sharp", 2, 633), ("fast", 3, 30)):
        # In turns, so that a slow spell of the machine does not fall on one of the two alone.
        runs = [ours.__wrapped__(method, dimension, n, threads) for threads in (1, 2, 1, 2)]
        one, two = (min(runs[start::2], key=lambda run: run["bound"]) for start in (0, 1))
        gain = one["bound"] / two["bound"]
        yield (
            f"`{method}`, {dimension}D, {one['cells']:,} cells, two threads",
            "≥ 1.5 times one",
            f"{gain:.2f} times ({two['bound']:.2f} s, {one['bound']:.2f} s)",
            gain >= 1.5,
        )


def shapes() -> Iterator[Row]:
    for kind, dimension, n, order, most in (
        ("mapped", 2, 60, 2, 5),
        ("mapped", 3, 6, 2, 5),
        ("regions", 2, 45, 2, 1.5),
        ("contrast", 2, 45, 2, 1.5),
    ):
        script = HERE / "measure_shapes.py"
        found = output_of(sys.executable, script, kind, "enclosure", dimension, n, order)
        ratio, is_mapped = found["special"] / found["plain"], kind == "mapped"
        yield (
            f"`enclosure`, degree {order}, {dimension}D, {found['cells']:,} cells"
            + (", all mapped" if is_mapped else f" in {n * n:,} regions")
            + ", over six decades" * (kind == "contrast"),
            f"≤ {most} times " + ("straight cells" if is_mapped else "one region"),
            f"{ratio:.2f} times ({found['special']:.2f} s, {found['plain']:.2f} s of CPU)",
            ratio <= most,
        )


def refined(name: str, *flags: object) -> dict[str, float]:
    return output_of(sys.executable, HERE / "refine.py", name, *flags)


def against_plain_refinement() -> Iterator[Row]:
    for name in ("corner", "peak", "mild_front"):
        found = refined(name, "--baseline", "--repeats", 3)
        ratio, error = (found[key] / found["plain"] for key in ("proved", "true_error"))
        yield (
            f"NIST {name.replace('_', ' ')} to 1e-4, P3",
            "≤ 3 times NGSolve's loop; the true error as much again",
            f"{ratio:.1f} times ({found['proved']:.2f} s, {found['plain']:.2f} s); "
            f"the true error {error:.1f} times; {found['whole']:.2f} s in all",
            bool(found["converged"]) and ratio <= 3 and error <= 3,
        )


def hard_problems() -> Iterator[Row]:
    for name, tolerance, limit in (
        ("strong_hall", "1e-3", 60),
        ("checkerboard", "1e-6", 60),
        ("polar_cap", "1e-4", 30),
        ("steep_front", "1e-2", 30),
        ("rotating_anisotropy", "1e-2", 30),
        ("layers_by_mod", "1e-2", 30),
    ):
        found = refined(name)
        yield (
            f"`{name}` to {tolerance}",
            f"≤ {limit} s",
            f"{found['whole']:.1f} s, {found['steps']} steps, {found['dofs']:,} unknowns"
            + ("" if found["converged"] else ", not reached"),
            bool(found["converged"]) and found["whole"] <= limit,
        )


def varying_coefficient() -> Iterator[Row]:
    found = refined("varying_3d", "--repeats", 2)
    yield (
        "`varying_3d`, `enclosure`",
        "≤ 10 solves",
        f"{found['bound'] / found['solve']:.1f} solves ({found['bound']:.2f} s, "
        f"{found['solve']:.2f} s), upper over lower {found['ratio']:.3f}",
        found["bound"] <= 10 * found["solve"],
    )


def default_study() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        study = seconds_of("reproduce", folder, "--cores", 2)
    yield "The default study, cold, 2 cores", "≤ 300 s", f"{study:.0f} s", study <= 300


def seconds_of(*arguments: object) -> float:
    started = perf_counter()
    command = [sys.executable, "-m", "majorant", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return perf_counter() - started


def whole_processes() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        study = seconds_of("reproduce", folder, "--cores", 2, "--target", "paper")
    yield "The paper's study, cold, 2 cores", "≤ 120 s", f"{study:.0f} s", study <= 120
    small = median(seconds_of("certify", SMALL_PROBLEM) for _ in range(7))
    yield "`majorant certify`, 800 cells", "≤ 1.5 s", f"{small:.2f} s, median of 7", small <= 1.5


def main() -> None:
    groups: dict[str, Callable[[], Iterator[Row]]] = {
        "fenics": lambda: against_fenics(given.fenics_python),
        "solves": against_the_solve,
        "scaling": scaling,
        "large": large,
        "threads": threads,
        "shapes": shapes,
        "nist": against_plain_refinement,
        "hard": hard_problems,
        "varying": varying_coefficient,
        "processes": whole_processes,
        "study": default_study,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=groups, default=list(groups))
    parser.add_argument("--fenics-python", default="/usr/bin/python3", help="one that has dolfin")
    given = parser.parse_args()
    print("| Case | Target | Measured | Met |\n|---|---|---|---|")
    for *cells, is_met in (row for name in given.rows for row in groups[name]()):
        print("| " + " | ".join(cells) + f" | {'yes' if is_met else '**no**'} |", flush=True)


if __name__ == "__main__":
    main()
