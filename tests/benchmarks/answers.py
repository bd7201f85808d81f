"""What each benchmark must compute, from published vectors, Python's libraries or a model in Python."""

import cmath
import hashlib
import heapq
import json
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Sequence

import xxhash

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


def noise_shorts(count: int) -> list[int]:
    return [(noise(i) >> 16 ^ 2**15) - 2**15 for i in range(count)]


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


def linked_list() -> bytes:
    symbols, positions = list(range(64)), []
    for byte in noise_bytes(160):
        positions.append(symbols.index(byte % 64))
        symbols.insert(0, symbols.pop(positions[-1]))
    return bytes(positions + symbols[::-1])


def state_machine() -> bytes:
    resting, opening, closing, backing_off = range(4)
    state = timer = position = lamp = 0
    counts = [0] * 7
    for bits in noise_bytes(720):
        wants_open, wants_closed, is_locked = bits & 3 == 3, bits & 12 == 12, bits & 0x31 == 0x30
        timer -= 1
        if state == resting and not is_locked:
            if wants_open and position < 12:
                state = opening
            elif wants_closed and position > 0:
                state = closing
        elif state == closing and bits & 0xC2 == 0xC0:
            state, timer = backing_off, 3
        elif state == closing and (wants_open or position == 0):
            state = resting
        elif state in (opening, backing_off) and position == 12:
            state = resting
        elif (state == opening and wants_closed) or (state == backing_off and timer == 0):
            state = resting
        motion = -1 if state == closing else int(state != resting and position < 12)
        position += motion
        lamp = not lamp if state == backing_off else is_locked
        for index, amount in ((state, 1), (4, abs(motion)), (5, lamp), (6, position)):
            counts[index] += amount
    return pack("H", counts)


def calculator(x: int) -> int:
    return ((x + 17) * (x - 4) * -(3 * x + 250) + 1000003 * (x * (x * (x + 9) - 28) + 6) - x) % 2**32


def dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(left, right))


def filters() -> bytes:
    samples, weights = noise_shorts(256), [min(i + 1, 32 - i) * 120 for i in range(32)]
    x, y = [0, 0], [0, 0]
    for i in range(224):
        x.insert(0, dot(weights, samples[i:]) >> 15)
        y.insert(0, dot([1105, 2210, 1105, 18727, -6763], x[:3] + y[:2]) >> 14)
    return pack("h", y[-3::-1])


def matrix_product(order: int) -> bytes:
    left, right = noise_bytes(512), noise_bytes(1024)[512:]
    rows = [left[row * order:][:order] for row in range(order)]
    return pack("i", [dot(row, right[column::order]) for row in rows for column in range(order)])


def rc4(key: bytes, count: int) -> bytes:
    table, stream, j = list(range(256)), [], 0
    for i in range(256):
        j = (j + table[i] + key[i % len(key)]) % 256
        table[i], table[j] = table[j], table[i]
    j = 0
    for i in ((at + 1) % 256 for at in range(count)):
        j = (j + table[i]) % 256
        table[i], table[j] = table[j], table[i]
        stream.append(table[(table[i] + table[j]) % 256])
    return bytes(stream)


def json_tokens(value: object) -> bytes:
    """Each token's first character, and its length or number of members."""
    if isinstance(value, dict):
        members = b"".join(json_tokens(part) for pair in value.items() for part in pair)
        return bytes([ord("{"), len(value)]) + members
    if isinstance(value, list):
        return bytes([ord("["), len(value)]) + b"".join(map(json_tokens, value))
    text = json.dumps(value)
    return bytes([ord(text[0]), len(text.strip('"'))])


def json_records() -> bytes:
    state = {"on": True, "error": None}
    return json_tokens(
        [{"id": i, "name": f"probe\t{i}", "range": [-40, 1.2525, i], "state": state} for i in range(1, 13)]
    )


def hash_table() -> bytes:
    counts = Counter(byte % 64 for byte in noise_bytes(200))
    return b"".join(bytes(pair) for pair in counts.items() if pair[1] > 1).ljust(128, b"\0")


def chained_xxhash(rounds: int) -> bytes:
    seed = 0
    for _ in range(rounds):
        seed = xxhash.xxh64_intdigest(noise_bytes(1021), seed)
    return pack("Q", [seed])


def sprintf() -> bytes:
    rows = [(i, "odd" if noise(i) % 2 else "even", noise(i), (noise(i) ^ 2**31) - 2**31) for i in range(24)]
    return "".join("%2u %-5s %08x %+13d\n" % row for row in rows).encode() + b"\0"


def controller(periods: int) -> bytes:
    speed = drive = integral = error = 0
    for period in range(periods):
        measured = speed + sorted(noise(period * 7 + i) >> 27 for i in range(7))[3] - 16
        last_error, error = error, (500 if period // 64 % 2 else 2000) - measured
        integral = max(-60000, min(integral + error, 60000))
        drive = max(-4000, min((24 * error + 2 * integral + 8 * (error - last_error)) >> 4, 4000))
        speed += (drive - speed) >> 3
    return pack("i", [speed, drive, integral, error])


def rounded_answers() -> dict[str, tuple[str, list[float], float]]:
    """For floats, whose last bits depend on the compiler: their format, values and tolerance."""
    samples = [byte / 128 - 1 for byte in noise_bytes(256)]
    spectrum = [
        sum(sample * cmath.exp(-2j * cmath.pi * k * n / 256) for n, sample in enumerate(samples))
        for k in range(256)
    ]
    return {
        "lu": ("d", [float(i + 1) for i in range(17)], 1e-9),
        "fft": ("f", [part for value in spectrum for part in (value.real, value.imag)], 1e-3),
    }


def exact_answers(long: bool) -> dict[str, bytes]:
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
        "inflate": "".join(f"{i} squared is {i * i}.\n" for i in range(40)).encode(),
        "json": json_records(),
        "hash_table": hash_table(),
        "xxhash": chained_xxhash(6),
        "sprintf": sprintf(),
        "bitonic": pack("I", sorted(noise(i) for i in range(128))),
        "avl_tree": pack("H", sorted({noise(i) >> 22 for i in range(150)})).ljust(300, b"\0"),
        "heapsort": pack("h", sorted(noise_shorts(280))),
        "linked_list": linked_list(),
        "state_machine": state_machine(),
        "calculator": pack("I", [calculator(x) for x in range(16)]),
        "filters": filters(),
        "matrix_product": matrix_product(20),
        "md5": hashlib.md5(noise_bytes(2000)).digest(),
        "sha256": hashlib.sha256(noise_bytes(1150)).digest(),
        "rc4": rc4(bytes([1, 2, 3, 4, 5]), 1040),
        "controller_2k": controller(8),
        "controller_300k": controller(1200),
        "quicksort_3m": pack("I", sorted(noise(i) for i in range(20000))),
    }
