"""Installed away from the checkout, from a wheel and from a git URL, the product runs and serves the demo.

Each fresh environment borrows the third-party packages of the one that runs the tests, so nothing is
downloaded. That it does not borrow the checkout too is checked.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import threading
import tomllib
import venv
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE = 300


def call(*arguments, cwd, env=None):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, env=env, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the sources as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("app", "assets", "fracture_core"):
        shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(CHECKOUT / name, folder)
    return folder


def wheel(source, folder, env):
    call(
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        folder / "dist",
        source,
        cwd=folder,
        env=env,
    )
    return next((folder / "dist").glob("*.whl"))


def git_url(source, folder, env):
    repository = shutil.copytree(source, folder / "repository")
    settings = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for arguments in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "Sources"]):
        call("git", *settings, *arguments, cwd=repository, env=env)
    return f"git+{repository.as_uri()}"


def fresh_environment(folder):
    """Makes one and returns its folder of programs."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    # Python does not read the .pth files of a folder added this way, so the editable install stays out.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(borrowed), encoding="utf-8")
    return Path(paths["scripts"])


@contextmanager
def served(fracscope, cwd, env):
    """Starts the dashboard on loopback, and yields a function that fetches a path from it."""
    arguments = [fracscope, "--no-browser", "--port", "0"]
    with subprocess.Popen(arguments, cwd=cwd, env=env, stdout=subprocess.PIPE, text=True) as server:
        watchdog = threading.Timer(PATIENCE, server.kill)
        watchdog.start()
        try:
            found = next(filter(None, (re.search(r"http://127.0.0.1:(\d+)", line) for line in server.stdout)), None)
            assert found, "The server stopped without giving its address"

            def fetch(path):
                connection = HTTPConnection("127.0.0.1", int(found[1]), timeout=PATIENCE)
                connection.request("GET", path, headers={"Connection": "close"})
                with connection.getresponse() as response:
                    assert response.status == 200, path
                    return response.read()

            yield fetch
        finally:
            server.terminate()
            server.wait()
            watchdog.cancel()
    assert server.returncode == 0 or os.name == "nt"


def install(package, source, folder):
    """The command of a fresh environment that holds the package, and how to call it."""
    env = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    env["FRACSCOPE_HOME"] = str(folder / "home")
    here = {"cwd": folder, "env": env}
    programs = fresh_environment(folder / "venv")

    finder = "from importlib.util import find_spec as f; print(f('app'), f('fracture_core'))"
    assert call(programs / "python", "-c", finder, **here).split() == ["None", "None"]
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--ignore-installed")
    call(programs / "python", "-m", "pip", "install", *offline, "--no-compile", package(source, folder, env), **here)
    return programs / "fracscope", here


def installed_files(folder):
    (site,) = (folder / "venv").glob("**/site-packages")
    paths = [path for name in ("app", "fracture_core") for path in (site / name).rglob("*") if path.is_file()]
    return {path.relative_to(site): path.read_bytes() for path in paths if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    return install(wheel, source, tmp_path_factory.mktemp("wheel"))


def lend_compiled_kernels(folder):
    """Numba takes them only for source with the same contents, so this saves a compilation and hides nothing."""
    (site,) = (folder / "venv").glob("**/site-packages")
    for compiled in (CHECKOUT / "fracture_core").rglob("*.nb[ic]"):
        (lent := site / compiled.relative_to(CHECKOUT)).parent.mkdir(exist_ok=True)
        shutil.copy(compiled, lent)


def test_a_git_url_installs_the_same_files_as_the_wheel(from_wheel, source, tmp_path):
    """So the wheel's run stands for both."""
    fracscope, here = install(git_url, source, tmp_path)
    files = installed_files(tmp_path)
    assert Path("app/assets/style.css") in files
    assert files == installed_files(from_wheel[1]["cwd"])
    assert call(fracscope, "--version", **here).startswith("fracscope ")


def test_an_installed_copy_runs_the_demo_and_serves_its_assets(from_wheel, source):
    fracscope, here = from_wheel
    lend_compiled_kernels(here["cwd"])
    call(fracscope, "demo", "demo", **here)
    call(fracscope, "run", "demo/study.toml", "--out", "out", "--no-figures", **here)
    assert len((here["cwd"] / "out" / "result.csv").read_bytes().splitlines()) > 30_000

    assets = [path for path in (source / "assets").rglob("*") if path.is_file()]
    assert any(path.suffix == ".css" for path in assets)
    with served(fracscope, **here) as fetch:
        assert b"ok" in fetch("/health")
        page = fetch("/").decode()
        for path in assets:
            address = f"/{path.relative_to(source).as_posix()}"
            assert fetch(address) == path.read_bytes()
            assert address in page or path.suffix not in (".css", ".js")


def test_kernels_are_kept_in_the_workspace_when_numba_has_no_folder_of_its_own(tmp_path):
    """As on a read-only install under an account without a home, which a test that runs as root cannot set up."""
    only_if_told = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    env = os.environ | only_if_told | {"FRACSCOPE_HOME": str(tmp_path)}
    call(sys.executable, "-c", "import gc, os; gc.disable(); import fracture_core; os._exit(0)", cwd=CHECKOUT, env=env)
    assert any((tmp_path / "numba").glob("inference*"))


def pins(name):
    lines = (CHECKOUT / "requirements" / name).read_text().splitlines()
    return {(pin.name, next(iter(pin.specifier)).version) for pin in map(Requirement, lines)}


def test_the_pinned_versions_meet_the_declared_bounds():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    assert pins("run.txt") <= pins("check.txt")
    for name, wanted in [
        ("run.txt", project["dependencies"]),
        ("check.txt", project["optional-dependencies"]["test"]),
    ]:
        for requirement in map(Requirement, wanted):
            versions = [version for pin, version in pins(name) if pin == canonicalize_name(requirement.name)]
            assert versions, f"{requirement.name} is not in {name}"
            assert all(version in requirement.specifier for version in versions)


@pytest.mark.skipif(os.name == "nt", reason="The scripts are for POSIX shells")
@pytest.mark.parametrize(
    ("python", "message"),
    [
        ('[ "$1" = --version ] && echo Python 3.9.2', "needs Python 3.11 or later, and found Python 3.9.2"),
        ('case "$2" in *venv*) exit 1;; esac', "python3-venv"),
    ],
    ids=["too old", "no venv module"],
)
def test_run_says_what_is_wrong_with_the_python(python, message, tmp_path):
    shutil.copy(CHECKOUT / "run", tmp_path)
    shutil.copytree(CHECKOUT / "requirements", tmp_path / "requirements")
    (tmp_path / "python").write_text(f"#!/bin/sh\n{python}\n")
    (tmp_path / "python").chmod(0o755)
    env = os.environ | {"PYTHON": str(tmp_path / "python")}
    done = subprocess.run([tmp_path / "run"], env=env, capture_output=True, text=True)
    assert done.returncode == 1
    assert message in done.stderr
    assert not (tmp_path / ".venv").exists()
