"""Holds what other tests have computed anyway against the names that programs may rely on."""

import tomllib
from functools import cache
from pathlib import Path


@cache
def pins():
    tables = tomllib.loads((Path(__file__).parent / "fixtures" / "returned-names.toml").read_text())
    return {kind: {key: names.split() for key, names in table.items()} for kind, table in tables.items()}


def assert_names_kept(function, dataset):
    """More may come, but no variable or attribute may go."""
    names = {*dataset.variables, *(f"@{name}" for name in dataset.attrs)}
    assert [name for name in pins()["datasets"][function] if name not in names] == [], f"lost from {function}"


def assert_columns_kept(file, columns):
    """They are read by name. The first few also keep their places, which each file's own test holds."""
    assert [name for name in pins()["columns"][file] if name not in columns] == [], f"lost from {file}"
