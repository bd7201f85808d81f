"""The Cortex-M cores: how to compile for each, and how QEMU runs the result."""

import struct
from dataclasses import dataclass
from pathlib import Path


def first_vectors(executable: Path) -> bytes:
    """The stack pointer and reset vector that the file loads at address 0, or nothing."""
    contents = executable.read_bytes()
    headers, size, count = struct.unpack_from("<I10x2H", contents, 28)
    for header in range(headers, headers + size * count, size):
        kind, offset, _, address, length = struct.unpack_from("<5I", contents, header)
        if kind == 1 and address == 0 and length >= 8:
            return contents[offset:offset + 8]
    return b""


def board_options(board: str, executable: Path) -> list[str]:
    if board == "microbit":
        # Its own 16 KiB are too few for some programs.
        return ["-global", "nrf51-soc.sram-size=0x400000"]
    if board == "mps2-an505" and (vectors := first_vectors(executable)):
        # It resets from an alias of address 0, but QEMU reads the vectors before it has filled the memory.
        copy = executable.with_suffix(".vectors")
        copy.write_bytes(vectors)
        return ["-device", f"loader,file={copy},addr=0x10000000,force-raw=on"]
    return []


@dataclass(frozen=True)
class Core:
    name: str
    cpu: str
    architecture: str
    board: str
    fpu: str | None = None

    @property
    def flags(self) -> tuple[str, ...]:
        """For GCC and for clang."""
        floats = (f"-mfpu={self.fpu}", "-mfloat-abi=hard") if self.fpu else ("-mfloat-abi=soft",)
        return f"-mcpu={self.cpu}", "-mthumb", *floats

    @property
    def large_ram(self) -> int:
        """Where the board has 4 MiB. At 0x20000000, mps2-an505 has only 32 KiB."""
        return 0x28000000 if self.board == "mps2-an505" else 0x20000000

    def qemu_command(self, executable: Path, *options: str) -> list[str]:
        """Its standard output has the semihosting console's and the first serial port's."""
        return [
            "qemu-system-arm", "-machine", self.board, *board_options(self.board, executable),
            "-display", "none", "-monitor", "none",
            "-chardev", "stdio,id=console,mux=on", "-serial", "chardev:console",
            "-semihosting-config", "enable=on,chardev=console,arg=", *options, "-kernel", str(executable),
        ]


CORES = {
    core.name: core
    for core in (
        Core("cortex-m0plus", "cortex-m0plus", "v6-m", "microbit"),
        Core("cortex-m3", "cortex-m3", "v7-m", "mps2-an385"),
        Core("cortex-m4", "cortex-m4", "v7e-m", "mps2-an386"),
        Core("cortex-m4f", "cortex-m4", "v7e-m", "mps2-an386", "fpv4-sp-d16"),
        Core("cortex-m7", "cortex-m7", "v7e-m", "mps2-an500", "fpv5-d16"),
        # QEMU has no Cortex-M23, but the M33 runs all of its instructions.
        Core("cortex-m23", "cortex-m23", "v8-m.base", "mps2-an505"),
        Core("cortex-m33", "cortex-m33", "v8-m.main", "mps2-an505", "fpv5-sp-d16"),
    )
}
