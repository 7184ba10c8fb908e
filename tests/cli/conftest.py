from types import SimpleNamespace

import pytest

from ecgreview.cli import main


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its status and what it printed."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
        printed = capsys.readouterr()
        assert "went wrong inside" not in printed.err
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return run
