"""Random numbers for kernels. Each stream is the `rng_state` field of a record, so no thread shares one."""

import hashlib
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.crowd.physics.kernels import kernel_part

Keys: TypeAlias = NDArray[np.uint64]


def key_of(*parts: object) -> int:
    """64 bits that depend only on the parts, on any computer and in any process."""
    text = "\0".join(map(str, parts)).encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


def mixed(first: Keys, second: Keys) -> Keys:
    """A key for each pair of keys, with broadcasting."""
    z = (first ^ (second >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9) + second
    z = (z ^ (z >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel_part
def bits(owner: Any) -> np.uint64:
    """The next 64 bits of the owner's stream (SplitMix64)."""
    owner.rng_state += np.uint64(0x9E3779B97F4A7C15)
    z = owner.rng_state
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel_part
def uniform(owner: Any) -> float:
    """A number from 0 up to 1."""
    return float(bits(owner) >> np.uint64(11)) * 2.0**-53


@kernel_part
def exponential(owner: Any) -> float:
    """A gap of a Poisson process of rate 1."""
    return -math.log(1.0 - uniform(owner))
