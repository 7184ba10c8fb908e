"""Open ten simulated minutes. With no display, save a picture of the window instead."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ecgreview.cli.window import add_screenshot
from ecgreview.gui.app.launch import has_display, launch
from ecgreview.gui.model.request import demo_request


def configure(parser: ArgumentParser) -> None:
    add_screenshot(parser)


def run(args: Namespace) -> int:
    screenshot = args.screenshot
    if not screenshot and not has_display():
        print("There is no display, so the demo saves a picture of the window.")
        screenshot = Path("ecgreview-demo.png")
    return launch(demo_request(), screenshot)
