"""How many threads there are to use."""

import os
import sys


def usable_cores() -> int:
    """Those that this process may run on, which in a SLURM job are not all of the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    """One a core, unless the program uses torch: then as many as torch is set to use."""
    count = getattr(sys.modules.get("torch"), "get_num_threads", usable_cores)
    return count()
