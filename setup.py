"""List the packages, and install resources/ and docs/ inside ecgreview/. All else is in pyproject.toml.

pyproject.toml can find the packages or add a folder from elsewhere, but it cannot do both.
"""

from setuptools import find_namespace_packages, setup

setup(
    packages=[
        *find_namespace_packages(include=["ecgreview", "ecgreview.*"], exclude=["*.__pycache__"]),
        *(f"ecgreview.{name}" for name in find_namespace_packages(include=["resources", "resources.*"])),
        "ecgreview.docs",
        "ecgreview.docs.images",
    ],
    package_dir={"ecgreview": "ecgreview", "ecgreview.resources": "resources", "ecgreview.docs": "docs"},
)
