"""The shape of the package. `lint-imports` checks the order of its layers, and that models are apart."""

from graphlib import TopologicalSorter

import grimp
import pytest

from validation.real_data import ROOT

SOURCE = ROOT / "src" / "epitown"


def test_no_module_imports_itself_by_way_of_others():
    """Imports inside functions, and those for type checking, count too."""
    graph = grimp.build_graph("epitown", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(list(SOURCE.rglob("*.py")))


@pytest.mark.parametrize(("model", "most"), [("community", 6), ("vector", 1), ("rooms", 3)])
def test_few_files_outside_a_models_folder_name_it(model, most):
    naming = [
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*.py")
        if not path.is_relative_to(SOURCE / "models" / model)
        and model
        in path.read_text("utf-8")
        .lower()
        .replace("classrooms", "")
        .replace("community survey", "")
        .replace("vectorcontrol", "")
        .replace("vector_control", "")
    ]
    assert len(naming) <= most, naming


def test_every_folder_of_tests_has_its_folder_of_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (SOURCE / folder).is_dir()] == []
