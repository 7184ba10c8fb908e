#!/usr/bin/env python3
"""Run ecgreview from a checkout. Each command sets up all that it needs, in .venv.

python3 run.py demo               open the window on a simulated recording
python3 run.py test [ARGUMENTS]   run the tests; arguments go to pytest
python3 run.py lint               check style, types and the package layers
python3 run.py standalone         build the program that needs no Python, in dist/
python3 run.py [ARGUMENTS]        anything else goes to ecgreview
"""

# This file keeps to syntax that any Python can read, so that an old one gets as far as the message.
import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ecgreview needs Python 3.11 or newer, and this is Python " + sys.version.split()[0] + ".")

    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent / "packaging"))
    from run_commands import main

    sys.exit(main(sys.argv[1:]))
