# Shared by ./run and ./check, which set $root to the checkout.

venv=$root/.venv

fail() {
    echo "$*" >&2
    exit 1
}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3 python python3.14 python3.13 python3.12 python3.11
    fi
    for python; do
        if is_recent "$python"; then return; fi
    done
    found=$("$1" --version 2>&1) || found="no $1"
    fail "Fracscope needs Python 3.11 or later, and found $found. Install a newer one, or name it: PYTHON=/path/to/python $0"
}

# Git Bash on Windows has Scripts where other systems have bin.
find_bin() {
    if [ -d "$venv/Scripts" ]; then bin=$venv/Scripts; else bin=$venv/bin; fi
}

make_environment() {
    find_python
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        fail "$python cannot make environments: it lacks the venv module. On Debian or Ubuntu: sudo apt install python3-venv"
    "$python" -m venv --clear "$venv" || fail "Could not make $venv. Check that its folder can be written."
    find_bin
}

# uv installs the same pins in a fraction of pip's time, but would pass by an index that pip is told to use.
install_with_uv() {
    ! "$bin/python" -m pip config list | grep -q '\.index-url=' &&
        pip_install --constraint "$pins" uv &&
        "$bin/uv" pip install --quiet --python "$bin/python" --requirement "$pins"
}

pip_install() {
    "$bin/python" -m pip install --quiet --disable-pip-version-check "$@"
}

# Makes .venv hold the checkout and the versions of requirements/$1.txt, and sets $bin to its programs.
prepare_environment() {
    find_bin
    pins=$root/requirements/$1.txt
    stamp=$venv/installed-$1
    # An environment holds absolute paths, so a checkout that has moved needs a new one.
    if ! is_recent "$bin/python" || [ "$(cat "$venv/checkout" 2>/dev/null || echo "$root")" != "$root" ]; then
        make_environment
    fi
    wanted=$(cat "$pins" "$root/pyproject.toml" | cksum)
    if [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then return; fi

    "$bin/python" -m pip --version >/dev/null 2>&1 || "$bin/python" -m ensurepip >/dev/null || make_environment
    echo "Installing Fracscope into $venv. The first time takes a few minutes." >&2
    rm -f "$venv"/installed-*
    # The tests' pins include the build backend, so pip need not fetch another.
    if [ "$1" = check ]; then building=--no-build-isolation; else building=; fi
    {
        { { [ "$1" = check ] && install_with_uv; } || pip_install --requirement "$pins"; } &&
            pip_install --no-deps $building --editable "$root"
    } >&2 || fail "The installation failed: pip's reason is above. Check the network and run this again."
    echo "$root" >"$venv/checkout"
    echo "$wanted" >"$stamp"
    # The tests' versions include those for running.
    cat "$root/requirements/run.txt" "$root/pyproject.toml" | cksum >"$venv/installed-run"
}
