import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def build(target, folder):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return next((folder / "dist").iterdir())


def test_a_wheel_built_from_the_sdist_carries_vega_and_its_notices(tmp_path):
    pytest.importorskip("hatchling")
    pytest.importorskip("vl_convert")
    checkout = tmp_path / "checkout"
    shutil.copytree(
        ROOT / "ldviz", checkout / "ldviz", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in (".gitignore", "LICENSE", "README.md", "hatch_build.py", "pyproject.toml"):
        shutil.copy(ROOT / name, checkout)

    with tarfile.open(build("sdist", checkout)) as sdist:
        assert not any(name.endswith("vega.js") for name in sdist.getnames())
        sdist.extractall(tmp_path / "source", filter="data")
    with zipfile.ZipFile(build("wheel", next((tmp_path / "source").iterdir()))) as wheel:
        bundle = wheel.read("ldviz/views/vendor/vega.js").decode()
        assert wheel.read("ldviz/views/vendor/NOTICE.txt").decode() in bundle
        assert "ldviz/views/js/views/coefficients.js" in wheel.namelist()
    assert len(bundle) > 500_000
    # Either would end, or derail, the script tag of a report.
    assert "</script" not in bundle
    assert "<!--" not in bundle
