"""The shape of the package: imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import rcsp_fast

PACKAGE = Path(rcsp_fast.__file__).parent
ORDER = [
    "base",
    "geometry",
    "model",
    "solver",
    "earth",
    "replan",
    "tours",
    "forecasts",
    "api",
    "timing",
    "io",
    "drawing",
    "cli",
]
FILES = sorted(PACKAGE.glob("*/**/*.py"))


def imports_of(file):
    package = ".".join(file.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{each.name}".split(".")[1:] for each in node.names)


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_before_it(folder):
    allowed = {*ORDER[: ORDER.index(folder) + 1], "__version__"}
    files = list((PACKAGE / folder).rglob("*.py"))
    assert files
    assert [(f.name, name) for f in files for name in imports_of(f) if name[0] not in allowed] == []


def test_no_module_lies_loose_or_in_an_unknown_folder():
    assert {each.name for each in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}
    assert {each.relative_to(PACKAGE).parts[0] for each in FILES} == set(ORDER)
