"""Open ten simulated minutes. With no display, save a picture of the window instead."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ecgreview.cli.window import add_screenshot
from ecgreview.gui.app.launch import has_display, launch
from ecgreview.gui.model.request import demo_request
from ecgreview.simulate.demo import earlier_demos


def configure(parser: ArgumentParser) -> None:
    add_screenshot(parser)


def run(args: Namespace) -> int:
    screenshot = args.screenshot
    if not screenshot and not has_display():
        print("There is no display, so the demo saves a picture of the window.")
        screenshot = Path("ecgreview-demo.png")
    for header in earlier_demos():
        print(f"An earlier demo, and any review of it, is kept: {header}")
    return launch(demo_request(), screenshot)
