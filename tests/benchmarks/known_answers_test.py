"""Runs each benchmark under QEMU and holds its output against an independent answer."""

import hashlib
import heapq
import struct
import subprocess
import tempfile
import unittest
import warnings
import zlib
from pathlib import Path

import workloads
from workloads import Options

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)
    import audioop

# From FIPS 197, appendix C.1, and from six calls of `openssl enc -aes-128-ecb`.
AES_CIPHERTEXTS = "69c4e0d86a7b0430d8cdb78070b4c55a", "b08b952c640174a532905c9d748445a9"


def noise(index: int) -> int:
    word = (index + 1) * 0x9E3779B1 % 2**32
    return (word ^ word >> 15) * 0x85EBCA6B % 2**32


def noise_bytes(count: int) -> bytes:
    return bytes(noise(i) >> 24 for i in range(count))


def pack(code: str, values: list[int] | list[float]) -> bytes:
    return struct.pack(f"<{len(values)}{code}", *values)


def dijkstra(nodes: int, max_nodes: int) -> bytes:
    weights = noise_bytes(nodes * nodes)
    paths: dict[int, tuple[int, int]] = {}
    queue = [(0, 0, 0, 0)]
    while queue:
        length, node, _, previous = heapq.heappop(queue)
        if node not in paths:
            paths[node] = length, previous
            for other, weight in enumerate(weights[node * nodes:][:nodes]):
                if 0 < weight < 100:
                    heapq.heappush(queue, (length + weight, other, len(paths), node))
    return pack("I", [word for node in range(max_nodes) for word in paths.get(node, (0, 0))])


def adpcm_encode(count: int) -> bytes:
    samples = [(64 - abs(i % 128 - 64)) * 600 - 19200 + (noise(i) >> 21) for i in range(count)]
    return audioop.lin2adpcm(pack("h", samples), 2, None)[0]


def adpcm_decode(count: int) -> bytes:
    codes = bytes(noise(i) >> 24 & (noise(i) >> 16 | 0xBB) for i in range(count // 2))
    return audioop.adpcm2lin(codes, 2, None)[0]


def strtol(count: int) -> bytes:
    prefixes = [("" if i % 3 else "-") + ("12" if i % 4 else "0x") for i in range(count)]
    texts = [f"{prefix}{(noise(i) >> 8) % 10**5:05}" for i, prefix in enumerate(prefixes)]
    return pack("i", [int(text, 0) for text in texts])


def softfloat(count: int) -> bytes:
    roots, total = [], 0.0
    for byte in noise_bytes(count):
        root = value = 1 + byte / 16
        for _ in range(6):
            root = (root + value / root) * 0.5
        roots.append(root)
        total += root * root
    return pack("d", [*roots, total])


def answers(long: bool) -> dict[str, bytes]:
    rsa_message = int.from_bytes(pack("I", [noise(i) for i in range(3)]), "little")
    return {
        "bitcount": pack("I", [sum(noise(i).bit_count() for i in range(64 if long else 2))] * 5),
        "dijkstra": dijkstra(40, 45),
        "crc32": pack("I", [zlib.crc32(noise_bytes(2048 if long else 282))]),
        "adpcm_encode": adpcm_encode(1008),
        "adpcm_decode": adpcm_decode(984),
        "aes": bytes.fromhex(AES_CIPHERTEXTS[long]),
        "rsa": pow(rsa_message, 65537, (2**31 - 1) * (2**89 - 1)).to_bytes(32, "little"),
        "sha1": hashlib.sha1(noise_bytes(500 if long else 100)).digest(),
        "qsort": pack("I", sorted(noise(i) for i in range(160))),
        "strtol": strtol(128),
        "softfloat": softfloat(8),
    }


class KnownAnswers(unittest.TestCase):
    def check(self, options: Options) -> None:
        expected = answers(options.long)
        with tempfile.TemporaryDirectory() as folder:
            for program in workloads.PROGRAMS:
                with self.subTest(program):
                    executable = workloads.build(program, Path(folder), options)
                    run = subprocess.run([options.qemu, executable], capture_output=True, check=True)
                    self.assertEqual(run.stdout.hex(), expected[program].hex())

    def test_clang(self) -> None:
        self.check(Options())

    def test_clang_long_on_rv64_with_lto(self) -> None:
        self.check(Options(level="s", march="rv64imc", flags=("-flto",), long=True))

    def test_gcc_long(self) -> None:
        self.check(Options(compiler="gcc", march="rv32imc", long=True))

    def test_gcc_unoptimised_on_rv64(self) -> None:
        self.check(Options(compiler="gcc", level="0", march="rv64im"))


if __name__ == "__main__":
    unittest.main()
