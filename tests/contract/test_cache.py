"""The cache's two limits."""

import numpy as np

from kdeapp.core.runtime.cache import LIFETIME, Cache

MEGABYTE = 2**20


def test_the_least_recently_used_entry_makes_room():
    cache = Cache(limit=3.5 * MEGABYTE)
    for key in "abc":
        cache.store(key, {"values": [np.zeros(MEGABYTE, np.uint8)]})
    cache.find("a")
    cache.store("d", np.zeros(MEGABYTE, np.uint8))
    cache.store("too large", np.zeros(4 * MEGABYTE, np.uint8))
    assert [key for key in [*"abcd", "too large"] if cache.find(key) is not None] == [*"acd"]
    assert 3 * MEGABYTE < cache.size <= cache.limit


def test_an_entry_lives_while_it_is_used():
    cache = Cache()
    cache.store("used", 1)
    alone = cache.size
    cache.store("forgotten", 2)
    for _ in range(LIFETIME - 1):
        cache.age()
    assert cache.size == 2 * alone
    cache.find("used")
    cache.age()
    assert (cache.find("used"), cache.find("forgotten"), cache.size) == (1, None, alone)
