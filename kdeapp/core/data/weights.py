"""Checking a column of weights."""

import numpy as np

from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError


def checked_weights(column: Column, keep: Bools | None, frequency: bool) -> Floats:
    """Return every row's weight, having checked those of the rows to `keep`.

    Sampling weights are scaled to at most 1, so that their squares cannot overflow.
    """
    if column.kind != "number":
        raise InputError(f"The weights in “{column.name}” must be numbers.")
    used = column.values if keep is None else column.values[keep]
    faults = {"missing": ~np.isfinite(used), "negative": used < 0}
    if frequency:
        faults["not whole numbers, as counts must be"] = used != np.round(used)
    for fault, found in faults.items():
        if count := int(found.sum()):
            raise InputError(
                f"{count:,} of the weights in “{column.name}” {'is' if count == 1 else 'are'} "
                f"{fault}. Mend them, filter those rows out, or choose other weights."
            )
    if len(used) and not used.any():
        raise InputError(f"The weights in “{column.name}” are all zero.")
    if not frequency:
        return column.values / used.max() if len(used) else column.values
    if used.sum() > 1e15:
        raise InputError(f"The counts in “{column.name}” add up to more than 10¹⁵, the limit.")
    return column.values
