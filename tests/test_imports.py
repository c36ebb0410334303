"""The library's modules can be read in one order."""

import grimp
import networkx as nx


def test_no_module_imports_itself_by_way_of_others():
    graph = grimp.build_graph("quoterlib", cache_dir=None)
    imports = nx.DiGraph((a, b) for a in graph.modules for b in graph.find_modules_directly_imported_by(a))
    assert len(imports) > 200
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
