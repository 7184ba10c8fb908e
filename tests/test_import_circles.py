"""import-linter compares siblings, and so would miss a circle through a package's own `__init__`."""

from graphlib import TopologicalSorter

import pytest

grimp = pytest.importorskip("grimp")  # comes with import-linter, in the lint extra


def test_the_modules_can_be_ordered_so_that_each_imports_only_earlier_ones():
    graph = grimp.build_graph("ecgreview", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # a CycleError names the circle
    assert order.index("ecgreview.gui.model.session") < order.index("ecgreview.gui.app.main_window")
