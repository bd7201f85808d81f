#!/usr/bin/env python3
"""Checks on random programs that the plugin keeps LLVM's invariants and each program's output."""

import argparse
import functools
import itertools
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import workloads
from arm_cores import CORES
from plugin_flags import add_plugin_option, with_plugin
from workloads import BuildError, Options, run_tool

# Seed N takes pair N of an architecture and one of these, in turn.
LEVELS = ("1", "2", "s")
# These take longer turns, so that each meets every target.
POLICIES = ("surface",) * 8 + ("best", "worst")
CSMITH_FLAGS = ("--no-argc", "--max-funcs", "3", "--max-block-depth", "4", "--concise")
# Some programs never end, which clang would otherwise take for undefined behaviour.
COMPILER_FLAGS = ("-w", "-I/usr/include/csmith", "-fno-finite-loops", "-fno-crash-diagnostics")
SECONDS_TO_RUN = 0.5

# Csmith's programs print a checksum of their variables. Their frames can be large, so an array just below the
# runtime's stack extends it.
HARNESS = """
#include <stdarg.h>
#include "workload.h"
OUTPUT unsigned result;
int printf(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  result = va_arg(arguments, unsigned);
  va_end(arguments);
  return 0;
}
char deeper_stack[1 << 20] __attribute__((used, section(".sbss.stack")));
"""


def output_of(objects: list[Path], options: Options, seconds: float) -> tuple[int, bytes] | None:
    """The exit status and output, or None if the program takes too long."""
    if options.is_arm:
        core = CORES[options.march]
        # Protected code can outgrow the room that the linker script leaves for the smallest board.
        room = () if core.board == "microbit" else ("-Wl,--section-start=.rodata=0x200000",)
        options = replace(options, flags=(*options.flags, f"-Wl,-Tdata={core.large_ram:#x}", *room))
    command = options.qemu_command(workloads.link(objects, objects[0].with_suffix(".elf"), options))
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return None
    return run.returncode, run.stdout


def compile_object(source: Path, name: str, options: Options) -> Path:
    target = source.with_name(f"{name}.o")
    run_tool([*workloads.compile_command(options), *COMPILER_FLAGS, "-c", source, "-o", target])
    return target


def code_of(target: Path) -> bytes:
    """The instructions, without the debug information."""
    text = target.with_suffix(".text")
    run_tool(["llvm-objcopy-22", "-O", "binary", "--only-section=.text", target, text])
    return text.read_bytes()


def build_harnesses(folder: Path, marches: list[str]) -> dict[str, Path]:
    source = folder / "harness.c"
    source.write_text(HARNESS)
    return {march: compile_object(source, march, Options(march=march)) for march in marches}


def check(seed: int, plugin: Path, debug_info: bool, protect: bool, harnesses: dict[str, Path]) -> str:
    """Returns "same", why the program is of no use even without the plugin, or the failure."""
    targets = list(itertools.product(harnesses, LEVELS))
    march, level = targets[seed % len(targets)]
    policy = POLICIES[seed // len(targets) % len(POLICIES)]
    stock = Options(level=level, march=march)
    choices = [f"-bec-policy={policy}", *(["-bec-protect=all"] if protect else [])]
    ours = replace(stock, flags=with_plugin(plugin, *choices, "-verify-machineinstrs"))
    where = f"seed {seed}, -march={march} -O{level} {' '.join(choices)}"
    with tempfile.TemporaryDirectory() as folder:
        source, support = Path(folder, "random.c"), harnesses[march]
        # Csmith leaves a file in its working folder.
        subprocess.run(["csmith", "--seed", str(seed), *CSMITH_FLAGS, "-o", source], cwd=folder, check=True)
        try:
            plain, changed = compile_object(source, "stock", stock), compile_object(source, "ours", ours)
            if debug_info:
                plain_g, changed_g = (
                    compile_object(source, name, replace(options, flags=(*options.flags, "-g")))
                    for name, options in (("stock-g", stock), ("ours-g", ours))
                )
                if code_of(changed) != code_of(changed_g) and code_of(plain) == code_of(plain_g):
                    return f"{where}: -g changes the code"
            expected = output_of([plain, support], stock, SECONDS_TO_RUN)
            if expected is None:
                return "endless"
            # Csmith points into packed structures, and Arm traps some of those accesses.
            if stock.is_arm and expected[0] != 0 and "#pragma pack" in source.read_text():
                return "misaligned"
            found = output_of([changed, support], stock, 20 * SECONDS_TO_RUN)
        except BuildError as error:
            return f"{where}: {error}"
    if expected[0] != 0:
        return f"{where}: exit status {expected[0]} without the plugin"
    return "same" if found == expected else f"{where}: expected {expected}, found {found}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_plugin_option(parser)
    parser.add_argument("--programs", type=int, default=1000, help="how many must run to their end")
    parser.add_argument(
        "--march", nargs="+", choices=workloads.ARCHITECTURES, default=workloads.RISCV_ARCHITECTURES
    )
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--debug-info", action="store_true", help="also check that -g changes no code")
    parser.add_argument("--protect", action="store_true", help="with -bec-protect=all; a false alarm fails")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.programs < 1 or arguments.jobs < 1:
        parser.error("--programs and --jobs must be at least 1")

    verdicts: Counter[str] = Counter()
    seeds = itertools.count(arguments.first_seed)
    with ThreadPoolExecutor(arguments.jobs) as pool, tempfile.TemporaryDirectory() as folder:
        check_seed = functools.partial(check, plugin=arguments.plugin, debug_info=arguments.debug_info,
                                       protect=arguments.protect,
                                       harnesses=build_harnesses(Path(folder), arguments.march))
        while missing := arguments.programs - verdicts["same"] - verdicts["failed"]:
            for verdict in pool.map(check_seed, itertools.islice(seeds, missing)):
                if verdict not in ("same", "endless", "misaligned"):
                    print(verdict, flush=True)
                    verdict = "failed"
                verdicts[verdict] += 1
    print(f"{verdicts['same']} programs agree, {verdicts['failed']} fail; {verdicts['endless']} more "
          f"were passed over for running longer than {SECONDS_TO_RUN} s without the plugin, "
          f"and {verdicts['misaligned']} for trapping there with packed structures")
    return 1 if verdicts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
