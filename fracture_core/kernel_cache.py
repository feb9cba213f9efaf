"""On import, makes sure that Numba has a folder for compiled kernels, without which it refuses to define them.

It tries the installed package and the user's cache folder. A service or a container may be able to write neither.
"""

import errno

from numba import config, njit

from fracture_core.study.home import home


def _can_cache() -> bool:
    try:
        njit(cache=True)(lambda: None)
    except RuntimeError:
        return False
    return True


if not _can_cache():
    config.CACHE_DIR = str(home() / "numba")  # type: ignore[attr-defined]
    if not _can_cache():
        raise OSError(errno.EACCES, "it cannot be written, and FRACSCOPE_HOME must name a folder that can", str(home()))
