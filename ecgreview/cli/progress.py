"""Shows the progress of long work and downloads as a bar on a terminal, and shows nothing in a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ecgreview.formats import physionet


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Show a bar, and yield a function that sets it to the share done, from 0 to 1."""
    from rich.console import Console  # slow to load, and the window does without
    from rich.progress import Progress

    console = Console(stderr=True)
    shared = Console().is_terminal  # only then does printing have to make way for the bar
    with Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=shared
    ) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


def local_path(name: str) -> str | Path:
    """Return a recording's path on this computer, after downloading it if it is on PhysioNet."""
    if not physionet.is_remote(name):
        return name
    with progress_bar("Downloading") as show:
        return physionet.download(name, show)
