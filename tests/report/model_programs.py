"""Small programs and their campaigns, for the tests of reports on each fault model."""

from pathlib import Path

from tool import BEC, run

PROGRAMS = Path(__file__).parent / "programs"
RV32 = ("clang-22", "--target=riscv32", "-march=rv32imc", "-fuse-ld=lld", "-O2")
ENDS = {"ledger": ("--until", "done", "--observe", "total"),
        "gate": ("--until", "granted", "--until", "denied")}


def campaign(folder, results, program, *options, compiler=RV32, flags=("-g",)):
    """The first campaign on a program in a folder also builds it."""
    elf = f"{program}.elf"
    if not (folder / elf).exists():
        source = PROGRAMS / f"{program}.c"
        run(*compiler, *flags, "-nostdlib", "-ffreestanding", source, "-o", folder / elf, status=0)
    run(BEC, "campaign", elf, *ENDS[program], *options, "--jobs=1", "-o", results, status=0, cwd=folder)
    return results
