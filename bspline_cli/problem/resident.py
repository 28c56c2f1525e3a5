"""How much memory this process holds."""

import mmap
import os

INTERPRETER = 96 * 2**20  # Python, SymPy and NumPy, and a program of ordinary size


def resident() -> int:
    """Return the bytes of this process that are in memory, or 0 where the system does not say."""
    try:
        file = os.open("/proc/self/statm", os.O_RDONLY)
        try:
            return int(os.read(file, 128).split()[1]) * mmap.PAGESIZE
        finally:
            os.close(file)
    except OSError:
        return 0
