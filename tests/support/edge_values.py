"""Random operands that are often at an edge, for the generators of programs."""

# By width: the bits of the fraction, and the exponent's bias.
FLOAT_FORMATS = {16: (10, 15), 32: (23, 127), 64: (52, 1023)}


def integer(rng, width):
    near = rng.choice([0, 1 << rng.randrange(width), 1 << width - 1, 1 << min(31, width - 1)])
    sparse = rng.getrandbits(width) & rng.getrandbits(width) & rng.getrandbits(width)
    value = rng.choice([near, near + rng.randint(-2, 2), -near, sparse, rng.getrandbits(width)])
    return value % (1 << width)


def float_bits(rng, width):
    """Often special, or near the limits of a format or an integer."""
    fraction_bits, bias = FLOAT_FORMATS[width]
    edges = [0, 1, 2 * bias, 2 * bias + 1, bias - 1, bias // 2, bias + bias // 2]
    limits = [31, 32, 63, 64, fraction_bits, 127, -126, -149]
    exponent = rng.choice(
        [
            rng.choice(edges),
            bias + rng.choice(limits) - rng.randint(0, 1),
            bias + rng.randint(-4, 4),
            bias + rng.randint(-30, 30),
            rng.randint(0, 2 * bias),
        ]
    )
    exponent = min(max(exponent, 0), 2 * bias + 1)
    return rng.getrandbits(1) << width - 1 | exponent << fraction_bits | integer(rng, fraction_bits)
