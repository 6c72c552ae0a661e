"""Compile every kernel of the package into the extension module `openktr._kernel._compiled`.

Object code is cached for each kernel (in `OPENKTR_CACHE`, by default `.cache/kernels`), so an edit recompiles only
the kernels that it touches.
"""

import argparse
import hashlib
import os
import platform
import re
import subprocess
import sysconfig
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from openktr import _kernel

if TYPE_CHECKING:
    from openktr._kernel.jit import Kernel

HERE = Path(__file__).resolve().parent
V3_FEATURES = ("avx2", "fma", "bmi", "bmi2")
"""The features that stand for the x86-64-v3 level, by the names of `__builtin_cpu_supports`."""
SLOTS = {"d": "d", "l": "l", "b": "b", "M": "ppllpllll", "(": "", ")": ""}
"""How each letter of a layout is flattened; any other letter is a one-dimensional array."""
VECTOR_SLOTS = "ppllpll"
C_TYPES = {"d": "double", "l": "int64_t", "b": "int8_t", "p": "void *"}
MAX_WORKERS = 4


def choose_cpu(portable: bool) -> tuple[str, tuple[str, ...]]:
    """The CPU to compile for, and the features that the module must find when it loads."""
    if platform.machine() != "x86_64":
        return "generic", ()
    host = import_module("llvmlite.binding").get_host_cpu_features()
    if portable or not all(host.get(feature) for feature in V3_FEATURES):
        return "x86-64", ()
    return "x86-64-v3", V3_FEATURES


def find_kernels(cpu: str) -> dict[str, "Kernel"]:
    """Import, for compilation, every module that defines a kernel."""
    os.environ.update(NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES="")
    _kernel.MODE = "build"
    from openktr._kernel.jit import KERNELS

    for path in sorted(HERE.parent.rglob("*.py")):
        if re.search(r"^@kernel\b", path.read_text(encoding="utf-8"), re.MULTILINE):
            import_module(".".join(path.relative_to(HERE.parents[1]).with_suffix("").parts))
    return KERNELS


def compile_kernels(cpu: str, targets: dict[str, Path]) -> None:
    """Write the object code of the named kernels."""
    kernels = find_kernels(cpu)
    for name, target in targets.items():
        print(f"  compiling {name.removeprefix('openktr__')}", flush=True)
        partial = target.with_suffix(f".{os.getpid()}")
        partial.write_bytes(kernels[name].object_code(cpu))
        partial.replace(target)


def compile_missing(cpu: str, kernels: dict[str, "Kernel"], objects: dict[str, Path]) -> None:
    """Fill the cache. A module's kernels go to one worker, so that their helpers are compiled once."""
    batches: dict[str, dict[str, Path]] = {}
    for name, target in objects.items():
        if not target.exists():
            batches.setdefault(kernels[name].dispatcher.__module__, {})[name] = target
    workers = min(len(batches), os.cpu_count() or 1, MAX_WORKERS)
    if workers:
        with ProcessPoolExecutor(workers, get_context("fork")) as pool:
            list(pool.map(compile_kernels, [cpu] * len(batches), batches.values()))


def table_source(kernels: dict[str, "Kernel"], features: tuple[str, ...]) -> str:
    """The C table through which `runtime.c` reaches the kernels."""
    lines, entries = ['#include "runtime.h"'], []
    for name, kernel in kernels.items():
        arguments, result = kernel.layouts
        slots = "".join(SLOTS.get(letter, VECTOR_SLOTS) for letter in arguments)
        types = "".join(f", {C_TYPES[slot]}" for slot in slots)
        values = "".join(f", s[{k}].{slot}" for k, slot in enumerate(slots))
        lines += [
            f'_Static_assert({len(slots)} <= MAX_SLOTS, "{name} takes too many arrays");',
            f"int32_t {name}(void *, void **{types});",
            f"static int32_t call_{name}(void *out, Slot *s) {{ void *e; (void)s; return {name}(out, &e{values}); }}",
        ]
        entries.append(f'{{"{name}", "{arguments}", "{result}", call_{name}}},')
    lines += ["const Kernel KERNELS[] = {", *entries, "{0, 0, 0, 0}};", "const char *missing_feature(void) {"]
    lines += [f'if (!__builtin_cpu_supports("{feature}")) return "{feature}";' for feature in features]
    return "\n".join([*lines, "return 0; }", ""])


def link(table: str, objects: list[Path], output: Path) -> None:
    """Join the runtime, the table and the kernels, and replace `output` in one step."""
    with tempfile.TemporaryDirectory(dir=output.parent) as name:
        scratch = Path(name)
        (scratch / "table.c").write_text(table)
        (scratch / "exports").write_text("{ global: PyInit__compiled; local: *; };")
        includes = [f"-I{HERE}", "-isystem", sysconfig.get_paths()["include"], "-isystem", np.get_include()]
        flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", f"-Wl,--version-script={scratch}/exports"]
        sources = [HERE / "runtime.c", scratch / "table.c", *objects]
        command = [os.environ.get("CC", "cc"), *flags, *includes, *map(str, sources), "-lm", "-o", f"{scratch}/module"]
        subprocess.run(command, check=True)
        (scratch / "module").replace(output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--portable", action="store_true", help="use only the baseline instruction set")
    parser.add_argument("--output", type=Path, default=HERE / f"_compiled{sysconfig.get_config_var('EXT_SUFFIX')}")
    arguments = parser.parse_args()
    cpu, features = choose_cpu(arguments.portable)
    compiler = hashlib.sha256((HERE / "jit.py").read_bytes()).hexdigest()[:8]
    cache = Path(os.environ.get("OPENKTR_CACHE", HERE.parents[2] / ".cache" / "kernels")) / f"{cpu}-{compiler}"
    cache.mkdir(parents=True, exist_ok=True)
    kernels = find_kernels(cpu)
    objects = {name: cache / f"{kernel.fingerprint()}.o" for name, kernel in kernels.items()}
    compile_missing(cpu, kernels, objects)
    link(table_source(kernels, features), list(objects.values()), arguments.output)


if __name__ == "__main__":
    main()
