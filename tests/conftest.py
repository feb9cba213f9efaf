import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from app.cli import spare_the_collector

spare_the_collector()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file, and one takes all the browser's, which share a server. The longest start first."""
    for item in items:
        in_browser = item.path.parent.name == "browser"
        item.add_marker(pytest.mark.xdist_group("browser" if in_browser else item.path.stem))
    first = ("browser", "tests", "workspace", "app", "study", "inference", "physics", "seismic")
    items.sort(key=lambda item: (item.path.name != "test_install.py", *(item.path.parent.name != it for it in first)))
    gc.freeze()  # Spares the collector the libraries' objects.


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """Keeps the tests' workspace and cache out of the user's data folder."""
    from fracture_core.study.cache import Cache  # The process that only hands out tests need not wait for it.

    folder = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRACSCOPE_HOME", str(folder))
        patch.setattr(Cache, "_write", once_a_layout(Cache._write, folder))
        yield folder


def once_a_layout(write, home):
    """Shows that each kind of stage can be stored, without the minute that a thousand repeats would take.

    Tests of the cache itself have homes of their own, where everything is written.
    """
    written = set()

    def once(cache, key, dataset):
        parts = [dataset, *dataset.variables.values()]
        attrs = [(name, type(value)) for part in parts for name, value in part.attrs.items()]
        variables = [(name, values.dims, values.dtype) for name, values in dataset.variables.items()]
        layout = (cache.folder, key.rpartition("-")[0], *attrs, *variables)
        if cache.folder.parent != home or layout not in written:
            written.add(layout)
            write(cache, key, dataset)

    return once


@pytest.fixture(scope="session")
def samples():
    """The folder of public sample files, which are not ours to redistribute."""
    folder = os.environ.get("FRACSCOPE_SAMPLES")
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    reason = "FRACSCOPE_SAMPLES does not name the folder of sample files"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
