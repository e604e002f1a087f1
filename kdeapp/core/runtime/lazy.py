"""`cached_property` without a lock, as it is from Python 3.12.

In 3.11 all instances of a class share one lock, so groups could not be estimated side by side, and
a job that waited for another's lock could not be cancelled.
"""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
