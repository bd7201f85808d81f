"""Puts questions to a bec. The script that records a release and the test that checks it share these."""

import re
import sqlite3
import subprocess
from contextlib import closing


def ask(bec, folder, words, **options):
    """The PATH is empty, so that no answer depends on what is installed and nothing reaches a cluster."""
    return subprocess.run(
        [bec, *words], cwd=folder, env={"PATH": str(folder)}, capture_output=True, text=True, **options
    )


def flags_in(bec, folder, command):
    """The choices of each flag that a command's help lists. At the top, the commands count as flags."""
    text = ask(bec, folder, [*command.split(), "--help"], check=True).stdout
    flags = {}
    for names, choices in re.findall(r"^  (-[-\w,]+)(?: +:?\{([^}]*)\})?", text, re.MULTILINE):
        flags.update({name: choices.split(",") if choices else [] for name in names.split(",")})
    if not command:
        listed = text.partition("Subcommands:\n")[2].partition("\n\n")[0]
        flags.update({name: [] for name in re.findall(r"^  (\w+)", listed, re.MULTILINE)})
    return flags


def rows_of(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return [list(row) for row in database.execute(statement)]


def library_answers(folder, library, flags=()):
    """Builds the folder's program against the folder's header, and runs it with that library."""
    program = folder / "library_user"
    build = ["clang++-22", "-std=c++17", *flags, "-I", folder, f"{program}.cpp", library, "-o", program]
    subprocess.run([*build, f"-Wl,-rpath,{library.parent}"], check=True)
    dynamic = subprocess.run(["readelf", "--dynamic", program], capture_output=True, text=True, check=True)
    answers = subprocess.run([program], cwd=folder, capture_output=True, text=True, check=True)
    program.unlink()
    return {"soname": re.search(r"libbec\.so[.\d]*", dynamic.stdout)[0], "lines": answers.stdout.splitlines()}
