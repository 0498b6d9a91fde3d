"""Damage files at random, and read them under a cap on memory and processor time.

    python fuzz_readers.py FOLDER SEED TRIALS

Each file in FOLDER that can be read is damaged TRIALS times, as are the files that it refers to.
Every outcome must be a mesh or an InputError; any other is printed, and the exit status is 1.
"""

import random
import re
import resource
import signal
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from majorant.inputs.given_solutions.read import read_solution
from majorant.inputs.meshes.read import mesh_files, read_mesh
from majorant.support.errors import InputError

MORE_BYTES, SECONDS = 400_000_000, 5
WORDS = [b"0", b"1", b"-1", b"2", b"3", b"7", b"99", b"65536", b"2147483647", b"4294967296"]
WORDS += [b"9" * 20, b"1e308", b"1e-320", b"nan", b".5", b"x"]


class OutOfTime(BaseException):
    """Not an Exception, which a reader would turn into a refusal."""


def damaged(data, rng):
    at, kind = rng.randrange(len(data)), rng.randrange(8)
    if kind < 3 and (numbers := list(re.finditer(rb"\d[\d.]*", data))):
        start, end = rng.choice(numbers).span()
        return data[:start] + rng.choice(WORDS) + data[end:]
    if kind == 3:
        return data[:at] + data[at + rng.choice([1, 8, 50, len(data)]) :] or b" "
    if kind == 4:
        lines = data.splitlines(keepends=True)
        lines[rng.randrange(len(lines))] = rng.choice([b"\n", rng.choice(lines), *lines[:1]])
        return b"".join(lines)
    if kind == 5:
        return (
            data[:at] + rng.choice([b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\xff" * 4]) + data[at + 4 :]
        )
    return data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]


def outcome(path):
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        read_mesh(path)
        with suppress(InputError):
            read_solution(path)
        return "mesh"
    except InputError as error:
        return f"FAILED: {error}" if "for the memory" in str(error) else "refused"
    except (Exception, OutOfTime) as error:
        return f"FAILED: {path.name}: {error!r}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def out_of_time(*_):
    raise OutOfTime


def main(folder, seed, trials):
    signal.signal(signal.SIGPROF, out_of_time)
    # This also loads every library, before memory is capped.
    paths = [path for path in sorted(folder.iterdir()) if outcome(path) == "mesh"]
    cap = psutil.Process().memory_info().vms + MORE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    outcomes = Counter(files=len(paths))
    for path in paths:
        # Damage to HDF5's own structure would try that library, which can crash.
        files = [file for file in mesh_files(path) if not file.read_bytes().startswith(b"\x89HDF")]
        for trial in range(trials * bool(files)):
            rng = random.Random(f"{seed} {path.name} {trial}")
            file = rng.choice(files)
            data = original = file.read_bytes()
            for _ in range(rng.choice([1, 1, 2, 3])):
                data = damaged(data, rng)
            file.write_bytes(data)
            found = outcome(path)
            file.write_bytes(original)
            outcomes[found.partition(":")[0]] += 1
            if found.startswith("FAILED"):
                print(f"trial {trial} {found}", flush=True)
    print(*(f"{name}={count}" for name, count in sorted(outcomes.items())))
    return int("FAILED" in outcomes)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])))
