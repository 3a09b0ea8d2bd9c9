"""The wheel works by itself: outside the checkout, with no ROS and no torch."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "torch", "mujoco", "cv2", "distributed", "pxr"]))
from stalc.cli.main import main
main(sys.argv[1:])
"""


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    source = tmp_path / "source"
    ignore = shutil.ignore_patterns("__pycache__", "*.egg-info")
    shutil.copytree(ROOT / "src", source / "src", ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    wanted = {
        file.relative_to(source / "src").as_posix()
        for file in (source / "src/stalc").rglob("*")
        if file.is_file()
    }
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = source.glob("dist/*.whl")
    assert wanted - set(zipfile.ZipFile(wheel).namelist()) == set()


def test_an_example_runs_without_the_extras(tmp_path):
    for command in ("example urban --out site --size 100", "run site/mission.yaml --out results"):
        arguments = [sys.executable, "-c", WITHOUT_EXTRAS, *command.split()]
        done = subprocess.run(arguments, cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    assert (tmp_path / "results/report.html").exists()
