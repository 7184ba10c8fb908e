"""What pip installs: a wheel, built from the source distribution as pip would build it."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from run_system import ROOT

PACKAGE = ROOT / "ecgreview"


def build(kind, source, out):
    code = f"import sys, setuptools.build_meta as backend; backend.build_{kind}(sys.argv[1])"
    ran = subprocess.run([sys.executable, "-c", code, out], cwd=source, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    (built,) = out.iterdir()
    return built


def test_the_wheel_holds_every_module_and_resource(tmp_path):
    pytest.importorskip("setuptools", minversion="77")
    source = tmp_path / "source"
    shutil.copytree(PACKAGE, source / "ecgreview", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in ("resources", "docs"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("resources/new.bin", "resources/icons/new.svg", "ecgreview/new/__init__.py"):
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).touch()
    files = (file.relative_to(source).as_posix() for file in source.rglob("*") if file.is_file())
    expected = {f"ecgreview/{name}" if name.startswith(("resources/", "docs/")) else name for name in files}
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)

    shutil.unpack_archive(build("sdist", source, tmp_path / "sdist"), tmp_path / "unpacked")
    (unpacked,) = (tmp_path / "unpacked").iterdir()
    with zipfile.ZipFile(build("wheel", unpacked, tmp_path / "wheel")) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(tmp_path / "installed")
    assert held == expected

    code = "from ecgreview.core.resources import resource_path; print(resource_path('consensus.npz'))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "installed", text=True)
    assert (tmp_path / "installed/ecgreview/resources/consensus.npz").samefile(printed.strip())


def statements(node):
    """Like ast.walk, without the many nodes of expressions."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from statements(child)


def test_the_dependencies_are_what_the_package_imports():
    imported = set()
    for file in PACKAGE.rglob("*.py"):
        for node in statements(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = project["dependencies"] + project["optional-dependencies"]["cluster"]
    declared = {re.match(r"\w+", requirement)[0] for requirement in required}
    # The libraries of this extra are mostly imported by name, when a file needs them.
    formats = {
        re.match(r"[\w-]+", name)[0].replace("-", "_") for name in project["optional-dependencies"]["formats"]
    }
    assert imported - sys.stdlib_module_names - {"ecgreview"} - formats == declared
