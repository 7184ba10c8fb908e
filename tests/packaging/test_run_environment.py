"""When set-up does its work and when it skips it. The environments are real; pip is left out."""

import subprocess

import pytest
import run_environment
from run_environment import Environment, SetupError


class Offline(Environment):
    """Notes what it would install."""

    def __init__(self, project):
        super().__init__(project)
        self.installs = []

    def _add_pip(self):
        return True

    def install(self, extras):
        self.installs.append(extras)


@pytest.fixture
def environment(tmp_path):
    project = tmp_path / "a project"
    project.mkdir()
    (project / "pyproject.toml").write_text("# one")
    return Offline(project)


def test_each_extra_is_installed_once(environment):
    for extras in ("", "", "test", "", "test lint", "test", "lint"):
        environment.prepare(*extras.split())
    assert environment.installs == [[], ["test"], ["lint", "test"]]


@pytest.mark.parametrize(("extras", "named"), [([], "[formats]"), (["lint"], "[formats,lint]")])
def test_every_install_has_all_formats(environment, monkeypatch, extras, named):
    commands = []
    monkeypatch.setattr(run_environment, "succeeds", lambda *command: commands.append(command) or True)
    Environment.install(environment, extras)
    assert commands[0][-1] == f"{environment.project}{named}"


def test_a_changed_pyproject_is_installed_again(environment):
    environment.prepare("test")
    (environment.project / "pyproject.toml").write_text("# two")
    environment.prepare()
    environment.prepare("test")
    assert environment.installs == [["test"], [], ["test"]]


def test_a_moved_checkout_is_installed_again(environment, tmp_path):
    environment.prepare()
    moved = Offline(environment.project.rename(tmp_path / "elsewhere"))
    moved.prepare()
    assert moved.installs == [[]]


@pytest.mark.parametrize("stamp", [b"", b"[1]", b'{"place": ', b"\xff"])
def test_a_half_made_environment_is_made_again(environment, stamp):
    environment.python.parent.mkdir(parents=True)
    environment.python.touch()
    environment.stamp.write_bytes(stamp)
    environment.prepare()
    check = "import sys; sys.exit(sys.prefix == sys.base_prefix)"
    assert subprocess.call([environment.python, "-c", check]) == 0
    assert environment.installs == [[]]


def test_a_failed_install_is_tried_again(environment, monkeypatch):
    with monkeypatch.context() as patch:
        # The real install, which fails because this environment has no pip.
        patch.setattr(Offline, "install", Environment.install)
        with pytest.raises(SetupError, match="pip could not install"):
            environment.prepare()
    environment.prepare()
    assert environment.installs == [[]]


def test_without_pip_or_rights_the_message_names_the_package(environment, monkeypatch):
    monkeypatch.setattr(Offline, "_add_pip", lambda self: False)
    monkeypatch.setattr(run_environment, "apt_install", lambda packages: False)
    with pytest.raises(SetupError, match=r"apt-get install -y python3\.\d+-venv"):
        environment.prepare()
