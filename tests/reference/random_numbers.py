"""The random numbers, as docs/engine.md defines them."""

import hashlib
import math

import numpy as np


def absorb(key, word):
    x = key + (np.atleast_1d(np.uint64(word)) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> 27)) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> 31)


def hash32(counter, first, second):
    x = counter + first
    x = ((x ^ (x >> 17)) * np.uint32(0xED5AD4BB)) ^ second
    x = (x ^ (x >> 11)) * np.uint32(0xAC4C1B51)
    x = (x ^ (x >> 15)) * np.uint32(0x31848BAB)
    return x ^ (x >> 14)


def uniform(shape, seed, step, rule, ordinal=0, half=0, links=None, dtype=np.float64, element=0):
    """A rule's draw number `ordinal` for each cell, or for each of its `links`.

    `shape=()` gives the draw for the grid. `start` is step 0. A normal takes two ordinals.
    A frozen draw has its key as `rule`, the half "frozen", and step 0.
    """
    digest = hashlib.sha256(f"{rule}/{ordinal}/{half}".encode()).digest()
    site = (int.from_bytes(digest[:8], "little") + element) % 2**64
    key = absorb(absorb(absorb(np.uint64(0), seed), site), step)
    key = absorb(key, np.arange(math.prod(shape[:-1]), dtype=np.uint64))[:, None, None]
    column = np.arange(shape[-1] if shape else 1, dtype=np.uint32)[:, None]

    def bits(key):
        low, high = key.astype(np.uint32), (key >> 32).astype(np.uint32)
        cell = hash32(column, low, high)
        return hash32(np.arange(links, dtype=np.uint32), cell, high ^ column) if links else cell

    numbers = (bits(key) >> 8) * 2.0**-24
    if np.dtype(dtype) == np.float64:
        numbers += (bits(absorb(key, 0)) >> 3) * 2.0**-53
    return numbers.astype(dtype).reshape((*shape, links) if links else shape)


def normal(shape, seed, step, rule, ordinal=0, **options):
    first = uniform(shape, seed, step, rule, ordinal, **options)
    second = uniform(shape, seed, step, rule, ordinal + 1, **options)
    return np.sqrt(-2 * np.log(1 - first)) * np.cos(2 * np.pi * second)
