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
    expected = {file.relative_to(source).as_posix() for file in source.rglob("*") if file.is_file()}
    for name in ("pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)

    shutil.unpack_archive(build("sdist", source, tmp_path / "sdist"), tmp_path / "unpacked")
    (unpacked,) = (tmp_path / "unpacked").iterdir()
    with zipfile.ZipFile(build("wheel", unpacked, tmp_path / "wheel")) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == expected
    assert "ecgreview/resources/consensus.npz" in held


def test_the_dependencies_are_what_the_package_imports():
    imported = set()
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = project["dependencies"] + project["optional-dependencies"]["cluster"]
    declared = {re.match(r"\w+", requirement)[0] for requirement in required}
    assert imported - sys.stdlib_module_names - {"ecgreview"} == declared
