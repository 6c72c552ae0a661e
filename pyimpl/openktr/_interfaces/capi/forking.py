"""Let the child of a `fork` import what another thread of its parent was half way through importing.

That thread does not exist in the child, so its module lock would never be released.
"""

import os
import sys
from _thread import get_ident
from importlib import _bootstrap


def _forget_interrupted_imports() -> None:
    locks = getattr(_bootstrap, "_module_locks", {})
    for name, reference in list(locks.items()):
        if getattr(reference(), "owner", None) not in (None, get_ident()):
            del locks[name]
            sys.modules.pop(name, None)


os.register_at_fork(after_in_child=_forget_interrupted_imports)
