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
