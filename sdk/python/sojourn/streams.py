"""Random numbers that equal the Go SDK's, bit for bit."""
from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Numbers = NDArray[np.uint64]

_GOLDEN = 0x9E3779B97F4A7C15
_MASK = 2**64 - 1


def _mix(z: Numbers) -> Numbers:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def _mix_one(z: int) -> int:
    return int(_mix(np.array([z & _MASK], dtype=np.uint64))[0])


class Stream:
    """One number for each woman: a pure function of the seed, the purpose, the occasion and the woman."""

    def __init__(self, seed: int, purpose: str, occasion: int | None = None) -> None:
        key = _mix_one(seed + _GOLDEN)
        for byte in purpose.encode():
            key = _mix_one(key + _GOLDEN + byte)
        if occasion is not None:
            key = _mix_one(key ^ _mix_one(occasion + _GOLDEN))
        self._key = np.uint64(key)

    def bits(self, women: Numbers) -> Numbers:
        """Each woman's 64 random bits."""
        return _mix(self._key + women * np.uint64(_GOLDEN))

    def uniform(self, women: Numbers) -> Floats:
        """Each woman's number, strictly between 0 and 1."""
        numbers: Floats = ((self.bits(women) >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52
        return numbers

    def exponential(self, women: Numbers) -> Floats:
        """Each woman's -ln(uniform), which has mean 1."""
        numbers: Floats = -np.log(self.uniform(women))
        return numbers
