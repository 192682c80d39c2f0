import ast
import re
import sys
import tomllib
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_the_bundled_files_and_every_file_of_the_package(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        shipped = set(archive.namelist())
    bundled = [*ROOT.glob("spaces/*.toml"), *ROOT.glob("studies/*.toml")]
    package = [path for path in (ROOT / "abc_tune").rglob("*.*") if "__pycache__" not in path.parts]
    assert {f"abc_tune/bundled/{path.relative_to(ROOT).as_posix()}" for path in bundled} <= shipped
    assert {path.relative_to(ROOT).as_posix() for path in package} <= shipped
    assert "abc_tune/bundled/studies/quick.toml" in shipped


def test_every_library_that_the_package_imports_is_a_declared_dependency():
    """One that only comes with another may be missing in that one's lowest version."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.split("[<>=]", line)[0].replace("-", "_") for line in project["dependencies"]}
    imported = set()
    for path in (ROOT / "abc_tune").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", alias.name).partition(".")[0] for alias in node.names}
    assert "numpy" in imported
    assert imported - sys.stdlib_module_names - {"abc_tune", "dask", "distributed"} <= declared
