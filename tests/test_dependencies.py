"""What the code imports is declared, and the pinned versions lie within what is declared."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = (PROJECT["optional-dependencies"][name] for name in ("perception", "study", "usd"))
DECLARED = {
    canonicalize_name(wanted.name): wanted
    for group in (PROJECT["dependencies"], *EXTRAS)
    for wanted in map(Requirement, group)
}
BROUGHT_ALONG = {"affine": "rasterio", "dask": "distributed", "llvmlite": "numba"}
BROUGHT_ALONG |= {"pydantic-core": "pydantic"}


def test_each_dependency_has_a_lowest_version_and_a_pin_that_meets_it():
    pins = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE))
    for name, wanted in DECLARED.items():
        assert ">=" in str(wanted.specifier), name
        assert pins[name] in wanted.specifier, name


def test_each_library_that_the_core_imports_is_declared():
    text = "\n".join(file.read_text() for file in (ROOT / "src/stalc").rglob("*.py"))
    found = re.findall(r"^ *(?:import (\w+)[\w.]*(?: as \w+)?$|from (\w+)\S* import )", text, re.M)
    modules = {"".join(each) for each in found} - {*sys.stdlib_module_names, "stalc", "stalc_ros"}
    installed = packages_distributions()
    for module in modules & installed.keys():
        makers = set(map(canonicalize_name, installed[module]))
        assert {BROUGHT_ALONG.get(name, name) for name in makers} & DECLARED.keys(), module
