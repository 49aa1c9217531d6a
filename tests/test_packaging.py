import tomllib

from tests.support.commands import ROOT

LAYERS = ("domain", "schemas", "streams")


def test_every_package_goes_into_the_wheel():
    found = {
        ".".join(path.parent.relative_to(ROOT).parts).removeprefix("exdate").strip(".")
        for top in ("exdate", *LAYERS)
        for path in (ROOT / top).rglob("__init__.py")
    }
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {name.removeprefix("exdate").strip(".") for name in listed} == found
