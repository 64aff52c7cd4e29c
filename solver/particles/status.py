"""Finding the few particles that need attention after a step."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Integers
from ..jit import kernel
from .store import Store

_EACH_BYTE = 0x0101010101010101
_NO_ROOM = np.empty(0, np.int64)


def slots_with(store: Store, bit: int) -> Integers:
    """The slots, in rising order, whose status has this bit."""
    search = store.status.view(np.int64), store.status, store.count, bit
    slots = np.empty(_find(*search, _NO_ROOM), np.int64)
    if len(slots):
        _find(*search, slots)
    return slots


@kernel
def _find(words: Integers, status: NDArray[np.uint8], count: int, bit: int, slots: Integers) -> int:
    """Count them, and list as many as fit. ``words`` shows eight bytes of ``status`` at once."""
    found = 0
    for word in range((count + 7) // 8):
        if words[word] & (bit * _EACH_BYTE):
            for slot in range(8 * word, min(8 * word + 8, count)):
                if status[slot] & bit:
                    if found < len(slots):
                        slots[found] = slot
                    found += 1
    return found
