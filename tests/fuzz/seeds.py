#!/usr/bin/env python3
"""Writes the fuzzers' first inputs into a folder for each, under the given one."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ROOT / "tests/platform/programs"

CONFIG = """\
isa = "rv32imac_zba"
memory = ["0x80000000:64K:rx", '0x80010000:4K:rw']
device = ["virt", "0x40000000:4:constant=0x20"]  # A comment.
until = 0x80000010
max-steps = 1_000
misaligned = "allow"
input = "name=data\\\\file"
set-register = ["a0=1"]
set-memory = "buffer=@bytes.bin"
"""

# System calls and a semihosting request, for the fuzzer to change the numbers of.
CALLS = """
.globl main
main: li a0, 0; li a7, 214; ecall; addi a0, a0, 64; ecall
  li a0, 1; mv a1, sp; li a2, 4; li a7, 66; ecall
  li a0, 5; .option norvc; slli zero, zero, 31; ebreak; srai zero, zero, 7
  li a7, 93; ecall
"""


def write_firmware(dwarf, intel_hex, s_records):
    """At address 0 and with removed functions, in both compilers' DWARF 4 and 5."""
    sources = ROOT / "tests/binary/programs"
    common = ["-march=rv32imac", "-mabi=ilp32", "-O2", "-nostdlib", "-ffreestanding", "-ffunction-sections"]
    for name, *flags in [
        ("sum.c", "riscv64-unknown-elf-gcc", "-gdwarf-4"),
        ("filter.cc", "riscv64-unknown-elf-gcc", "-gdwarf-5", "-fdebug-types-section"),
        ("sum.c", "clang-22", "--target=riscv32", "-fuse-ld=lld", "-gdwarf-5"),
        ("filter.cc", "clang-22", "--target=riscv32", "-fuse-ld=lld", "-gdwarf-4", "-gz"),
    ]:
        program = dwarf / f"{flags[0]}-{name}.elf"
        inputs = ["-T", sources / "flash.ld", sources / "reset.S", sources / "unused.c", sources / name]
        layout = "-Wl,-n,--gc-sections,--defsym=ROM=0"
        subprocess.run([*flags, *common, layout, *inputs, "-o", program], check=True)
    # The addresses decide which kinds of record there are.
    for address in (0, 0x2FFC0, 0x08000000):
        for form, folder in (("ihex", intel_hex), ("srec", s_records)):
            command = ["riscv64-unknown-elf-objcopy", "-O", form, f"--change-addresses={address}"]
            subprocess.run([*command, program, folder / f"{address:x}"], check=True)


def write_cortex_m(elf, dwarf):
    """With flags, conditions and a vector table, and with variables in float registers."""
    programs = ROOT / "tests/arm/programs"
    runtime = ["-T", ROOT / "benchmarks/runtime/cortex_m.ld", ROOT / "benchmarks/runtime/cortex_m.S"]
    clang = ["clang-22", "--target=arm-none-eabi", "-fuse-ld=lld"]
    doubles = ["-mcpu=cortex-m7", "-mfpu=fpv5-d16", "-mfloat-abi=hard", "-g"]
    for program, source, *compiler in [
        (elf / "cortex-m0plus", "conditions.S", *clang, "-mcpu=cortex-m0plus", "-s"),
        (elf / "cortex-m33", "conditions.S", *clang, "-mcpu=cortex-m33"),
        (dwarf / "clang-cortex-m7", "variables.c", *clang, *doubles),
        (dwarf / "gcc-cortex-m7", "variables.c", "arm-none-eabi-gcc", *doubles),
    ]:
        common = ["-O2", "-nostdlib", "-ffunction-sections", "-Wl,-n,--gc-sections"]
        subprocess.run([*compiler, *common, *runtime, programs / source, "-o", program], check=True)


def main():
    folders = [Path(sys.argv[1], name) for name in ("config", "elf", "text", "dwarf", "hex", "srec")]
    config, elf, text, *firmware = folders
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
    for encoding in ("utf-8", "utf-16"):
        (config / encoding).write_text(CONFIG, encoding)
    shutil.copy(ROOT / "examples/years.bec", text)

    write_firmware(*firmware)
    write_cortex_m(elf, firmware[0])

    calls = elf.with_name("calls.s")
    calls.write_text(CALLS)
    for source, *flags in [
        (PROGRAMS / "tasks.c", "-march=rv32imac_zicsr", "-mabi=ilp32", "-s"),
        (PROGRAMS / "traps.c", "-march=rv64imafdc", "-mabi=lp64d"),
        (PROGRAMS / "htif.c", "-march=rv32imac", "-mabi=ilp32", "-DPROXY", "-g"),
        (calls, "-march=rv64imac", "-mabi=lp64"),
    ]:
        common = ["-O2", "-mcmodel=medany", "-nostdlib", "-ffreestanding", "-Wl,-n,--no-warn-rwx-segments"]
        inputs = ["-T", PROGRAMS / "ram.ld", PROGRAMS / "start.S", source]
        command = ["riscv64-unknown-elf-gcc", *common, *flags, *inputs, "-o", elf / source.stem]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
