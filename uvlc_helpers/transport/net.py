"""Sobol's points, which fill a cube more evenly than random ones do.

SciPy has them too, but takes longer to import them than a whole simulation needs.
"""

import functools
from typing import Any

import numpy as np

BITS = 15
POINTS = 2**BITS

# For each dimension but the first: a primitive polynomial's coefficients as bits, and then the
# first direction numbers. They are Joe and Kuo's (2008), as SciPy has them.
_SEEDS = [
    (3, 1), (7, 1, 3), (11, 1, 3, 1), (13, 1, 1, 1), (19, 1, 1, 3, 3), (25, 1, 3, 5, 13),
    (37, 1, 1, 5, 5, 17), (41, 1, 1, 5, 5, 5), (47, 1, 1, 7, 11, 19), (55, 1, 1, 5, 1, 1),
    (59, 1, 1, 1, 3, 11), (61, 1, 3, 5, 5, 31), (67, 1, 3, 3, 9, 7, 49), (91, 1, 1, 1, 15, 21, 21),
    (97, 1, 3, 1, 13, 27, 49), (103, 1, 1, 1, 15, 7, 5), (109, 1, 3, 1, 15, 13, 25),
    (115, 1, 1, 5, 5, 19, 61), (131, 1, 3, 7, 11, 23, 15, 103),
]  # fmt: skip


def _directions(polynomial: int, *first: int) -> list[int]:
    numbers, degree = list(first), len(first)
    while len(numbers) < BITS:
        number = numbers[-degree]
        for back in range(1, degree + 1):
            number ^= (polynomial >> degree - back & 1) * numbers[-back] << back
        numbers.append(number)
    return numbers


@functools.cache
def sobol_net() -> Any:
    """Return the (20, `POINTS`) coordinates, as 32-bit fractions."""
    numbers = np.array([[1] * BITS, *(_directions(*seed) for seed in _SEEDS)], np.uint32)
    net = np.zeros((len(numbers), POINTS), np.uint32)
    for bit in range(BITS):
        net[:, 2**bit : 2 ** (bit + 1)] = net[:, : 2**bit] ^ numbers[:, bit, None] << 31 - bit
    return net
