import shutil
import subprocess
import sys
import zipfile

from tests.support.commands import ROOT

LAYERS = ("domain", "schemas", "streams")


def test_the_wheel_has_every_module_inside_exdate_and_nothing_beside_it(tmp_path):
    source = tmp_path / "source"
    for folder in ("exdate", *LAYERS):
        shutil.copytree(ROOT / folder, source / folder, symlinks=True)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if name.endswith(".py")}
    assert "exdate/examples/venues/occ.jsonl" in zipfile.ZipFile(wheel).namelist()
    modules = (path for top in ("exdate", *LAYERS) for path in (ROOT / top).rglob("*.py"))
    assert packed == {
        "exdate/" + str(path.relative_to(ROOT)).removeprefix("exdate/") for path in modules
    }
