"""Importing this does once what each window would do on first use, which takes longer than its life.

It does not start Qt, so that the process can still be forked.
"""

import gc
import importlib
import pkgutil
import tempfile

import wfdb  # noqa: F401
from PyQt6 import QtCore, QtGui, QtWidgets

import ecgreview.gui
from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.process import tune_process
from ecgreview.formats import open_recording
from ecgreview.simulate import simulate

tune_process()
with tempfile.TemporaryDirectory() as folder:
    current_analysis(Workspace.claim(open_recording(simulate(f"{folder}/sim", hours=1 / 60, seed=1))))
for module in pkgutil.walk_packages(ecgreview.gui.__path__, "ecgreview.gui."):
    importlib.import_module(module.name)
for library in (QtCore, QtGui, QtWidgets):
    for name in dir(library):
        dir(getattr(library, name))  # PyQt makes a class's enums when it is first looked into
gc.freeze()  # a collection would copy every page that it visits
