"""How much memory this process holds."""

import mmap
import sys

if sys.platform == "linux":
    import resource

INTERPRETER = 96 * 2**20  # Python, SymPy and NumPy, and a program of ordinary size


def may_exceed(size: int) -> bool:
    """False if the process has never held more than so many bytes. That is far quicker to ask than its present size."""
    return sys.platform != "linux" or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 > size


def resident() -> int:
    """Return the bytes of this process that are in memory, or 0 where the system does not say."""
    try:
        with open("/proc/self/statm", "rb", buffering=0) as file:
            return int(file.read(128).split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
