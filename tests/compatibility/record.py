#!/usr/bin/env python3
"""Records the result files and answers of a released bec, as releases/VERSION.tar.xz.

usage: record.py BEC HEADER

BEC is bin/bec of the release's build or installation, and HEADER is its bec/static_analysis.h.
"""

import functools
import json
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from asking import ask, flags_in, library_answers, rows_of

HERE = Path(__file__).resolve().parent

PLAIN = "campaign plain.elf --observe total"
# This run has two segments in a result file, and faults in both.
LONG = "campaign plain.elf --set-memory rounds=00060000 --from 8170 --to 8400"
FINISHED = {
    "finished.db": PLAIN,
    "checked.db": "campaign checked.elf --observe total --detect panic",
    "wide.db": "campaign wide.elf",
    "sampled.db": f"{PLAIN} --sample 300 --seed 5",
}
SHARDS = {f"shard{index}.db": f"{PLAIN} --shard {index}/3" for index in range(3)}
UNFINISHED = {"unfinished.db": LONG, "two_endings.db": f"{LONG} --until accept --until reject"}

MACHINES = [
    "plain.elf",
    "checked.elf --config meter.toml --detect panic --until accept --max-steps 300",
    "plain.elf --memory 0x10000:32K:rwx --entry sum --set-register a0=2 --set-memory readings=0709 "
    "--result a0",
    "plain.elf --isa rv32imc --misaligned allow --device 0x40000000:4:constant=1 --device virt "
    "--observe total:2",
    "plain.elf --arg word --input name=meter.toml --stdin meter.toml --misaligned trap",
]
FILTER = "--from sum --to 30 --function sum --registers a0,a1"
LEVELS = ["none", "value", "paper", "bit", "trace"]
TABLES = ["function", "line", "variable", "register", "instruction"]
PAGES = ["-o page.html --no-sources", "--output page.html --source-map .=."]
WINDOW = "-o page.html --map-from 2 --map-steps 5"

QUERIES = [
    "SELECT outcome FROM faults WHERE step = 8 AND register = 'a1' AND bit = 3",
    "SELECT function, count(*) FROM faults JOIN instructions USING (address) WHERE outcome = 'sdc' "
    "GROUP BY function",
    "SELECT step, address, register, outcome, count(*), sum(1 << bit % 32), sum(bit) FROM faults "
    "GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4",
    "SELECT length(elf), json_extract(header, '$.program', '$.sha256', '$.steps', '$.fault_space', "
    "'$.sample', '$.shard', '$.segment_length') FROM campaign",
    "SELECT number, name, width FROM registers ORDER BY 1",
    "SELECT address, function, executions FROM instructions ORDER BY 1",
    "SELECT step, address FROM steps ORDER BY 1",
    "SELECT register, last, first, benign, sdc, trap, hang, detected FROM intervals ORDER BY 1, 2",
    "SELECT number, runs >= 0 FROM segments ORDER BY 1",
    "PRAGMA application_id",
]


def commands():
    """Each is asked in every format. Those that write results write them to new.db."""
    for machine in MACHINES:
        yield f"run {machine}"
        yield f"analyze {machine} --profile --summary"
        yield f"plan {machine} --summary"
        yield f"campaign {machine} -o new.db"
        yield f"inject {machine} --step 3 --register a0 --bit 1"
        yield f"validate {machine} --jobs 1"
    yield from ["analyze plain.elf --function sum", "analyze halve.bec", "analyze halve.bec --prune paper"]
    yield from (f"analyze plain.elf --prune bit --by {table}" for table in TABLES)
    for level in LEVELS:
        yield f"plan plain.elf {FILTER} --prune {level}"
        yield f"plan plain.elf {FILTER} --prune {level} --representatives"
        yield f"campaign plain.elf {FILTER} --prune {level} --output new.db --force -j 1"
        yield f"validate plain.elf {FILTER} --prune {level} -j 1 --engine vector --simd portable"
    yield f"validate plain.elf {FILTER} --all-levels --engine reference"
    yield f"{PLAIN} -o new.db --statistics --jobs 2 --engine vector --simd portable"
    yield f"{PLAIN} -o new.db --engine reference --sample 50 --seed 1"
    yield f"{PLAIN} -o new.db --shard 1/2"
    for register, bit in [("sp", 31), ("ra", 4), ("t3", 0), ("x11", 20)]:
        yield f"inject plain.elf --step 9 --register {register} --bit {bit}"
    yield f"merge {' '.join(SHARDS)} -o new.db"
    yield f"merge {' '.join(SHARDS)} --output new.db --force"
    yield from (f"report {name}" for name in [*FINISHED, *SHARDS, *UNFINISHED])
    yield from (f"report finished.db --by {table}" for table in TABLES)
    yield from (f"compare {name} {name}" for name in FINISHED)
    yield "compare checked.db finished.db --threshold 500%"
    yield "compare finished.db sampled.db --threshold=-90%"


def other_commands():
    """Of these, only the exit status is kept."""
    for command in ("analyze plain.elf", "report finished.db", "compare finished.db checked.db"):
        yield from (f"{command} {page}" for page in PAGES)
    yield from (f"report {name} {WINDOW}" for name in [*FINISHED, "shard0.db", "unfinished.db"])
    yield f"compare finished.db checked.db {WINDOW}"
    yield from ["--version", "--generate man", "--generate completion"]
    yield f"{PLAIN} -o new.db --slurm 2 --sbatch=--wait"
    yield from ["run absent.elf", "run plain.elf --until absent", "campaign plain.elf", "report plain.elf"]
    yield from ["merge shard0.db shard1.db -o new.db", "compare finished.db unfinished.db"]


def build_programs(folder):
    for name, flags in [
        ("plain", "--target=riscv32 -march=rv32im"),
        ("checked", "--target=riscv32 -march=rv32im -DCHECKED"),
        ("wide", "--target=riscv64 -march=rv64imafdc"),
    ]:
        common = "-O1 -g -ffile-compilation-dir=. -nostdlib -fuse-ld=lld -mno-relax meter.c"
        subprocess.run(["clang-22", *f"{flags} {common} -o {name}.elf".split()], cwd=folder, check=True)


def interrupt(bec, folder, name, command):
    """Leaves the file as a full disk does after the first segment, and returns the answer of a whole run."""
    words = [*command.split(), "--jobs", "1", "--format", "json", "-o", name]
    whole = ask(bec, folder, words, check=True).stdout
    outcomes = rows_of(folder / name, QUERIES[2])
    size = (folder / name).stat().st_size - 1
    (folder / name).unlink()
    limit_files = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
    ask(bec, folder, words, preexec_fn=limit_files)
    if rows_of(folder / name, "SELECT count(*) FROM segments") != [[1]]:
        sys.exit(f"{name} was not interrupted after its first segment")
    return {"command": command, "answer": whole, "outcomes": outcomes}


def answer(bec, folder, command, keeps_output):
    done = ask(bec, folder, command.split())
    (folder / "new.db").unlink(missing_ok=True)
    return {"command": command, "status": done.returncode, "output": done.stdout if keeps_output else None}


def check_coverage(flags, answers):
    """Every flag must have been tried. The plugin's path is one of the recording machine."""
    for command, listed in flags.items():
        asked = [each["command"].replace("=", " ").split() for each in answers]
        used = {word for words in asked if not command or words[0] == command for word in words}
        if missing := set(listed) - used - {"-h", "--help", "--plugin-path"}:
            sys.exit(f"no recorded command tries {command} {' '.join(sorted(missing))}")


def record(bec, folder):
    build_programs(folder)
    finished = {}
    for name, command in {**FINISHED, **SHARDS}.items():
        output = ask(bec, folder, [*command.split(), "--format", "json", "-o", name], check=True).stdout
        finished[name] = {"command": command, "answer": output}
    unfinished = {name: interrupt(bec, folder, name, command) for name, command in UNFINISHED.items()}
    answers = [
        answer(bec, folder, f"{command} --format {form}", form != "text" or command.startswith("run"))
        for command in commands()
        for form in ("json", "csv", "text")
    ]
    answers += [answer(bec, folder, command, False) for command in other_commands()]
    top = flags_in(bec, folder, "")
    flags = {"": top, **{name: flags_in(bec, folder, name) for name in top if not name.startswith("-")}}
    check_coverage(flags, answers)
    stored = [*finished, *unfinished]
    return {
        "finished": finished,
        "shards": list(SHARDS),
        "unfinished": unfinished,
        "queries": {name: {query: rows_of(folder / name, query) for query in QUERIES} for name in stored},
        "answers": answers,
        "flags": flags,
        "library": library_answers(folder, bec.parents[1] / "lib" / "libbec.so"),
    }


def anonymous(member):
    member.uid = member.gid = member.mtime = 0
    member.uname = member.gname = ""
    return member


def main():
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    bec, header = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(HERE / "sources", Path(scratch) / "release"))
        (folder / "bec").mkdir()
        shutil.copy(header, folder / "bec")
        version = ask(bec, folder, ["--version"], check=True).stdout.split()[1]
        archive = HERE / "releases" / f"{version}.tar.xz"
        if archive.exists():
            sys.exit(f"{archive} exists, and what a release answered does not change")
        (folder / "answers.json").write_text(json.dumps(record(bec, folder)))
        (folder / "page.html").unlink()
        with tarfile.open(archive, "w:xz") as packed:
            for path in sorted(folder.rglob("*")):
                if path.is_file():
                    packed.add(path, path.relative_to(folder), filter=anonymous)


if __name__ == "__main__":
    main()
