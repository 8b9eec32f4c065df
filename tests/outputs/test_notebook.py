"""Display, figures and data frames."""

import sys

import nbclient
import nbformat
import pytest
import shapely

import epitown
from tests.helpers import plain
from validation.real_data import ROOT


@pytest.fixture(scope="module")
def subjects(village):
    scenario = epitown.load_scenario("measles", plain(p=0.03) | {"disease.name": "<b>pox"})
    options = {"world": village, "runs": 20}
    return {
        "world": village,
        "results": epitown.run(scenario, **options),
        "comparison": epitown.compare(scenario, scenario, **options),
        "sweep": epitown.sweep(scenario, {"index.cases": [1, 2]}, **options),
        "ranking": epitown.rank(scenario, by="school", **options),
    }


@pytest.mark.parametrize("kind", ["world", "results", "comparison", "sweep", "ranking"])
def test_each_shows_a_summary_and_a_figure_and_goes_to_pandas(subjects, kind):
    subject = subjects[kind]
    shown = subject._repr_html_()
    assert ("households" if kind == "world" else "&lt;b&gt;pox") in shown and "<b>pox" not in shown
    assert subject.plot()._repr_png_().startswith(b"\x89PNG")
    main = getattr(subject, {"world": "people", "results": "runs"}.get(kind, "table"))
    frame = subject.to_pandas()
    assert list(frame.columns) == main.columns and frame.iloc[:, 0].tolist() == main[:, 0].to_list()
    with pytest.raises(epitown.InputError, match="no figure called 'x'\\. Use one of"):
        subject.plot("x")


def test_geopandas_gets_shapes_in_their_projection(subjects, village):
    areas, people = subjects["results"].to_geopandas(), village.to_geopandas("people")
    assert areas.crs == village.about["crs"] and "attack_rate" in areas
    assert areas.area.tolist() == pytest.approx(
        shapely.area(shapely.from_wkb(village.areas["geometry"].to_numpy()))
    )
    assert (people.sjoin(areas).query("area_left == area_right").shape[0]) == village.people.height
    assert subjects["ranking"].to_geopandas().crs == areas.crs
    with pytest.raises(epitown.InputError, match="no map"):
        subjects["sweep"].to_geopandas()


@pytest.mark.parametrize(("missing", "method"), [("pyarrow", "to_pandas"), ("geopandas", "to_geopandas")])
def test_a_missing_library_names_the_extra(village, monkeypatch, missing, method):
    monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(epitown.InputError, match=r"\.\[pandas\]"):
        getattr(village, method)()


def test_the_example_notebook_runs_and_shows_its_figures(tmp_path):
    notebook = nbformat.read(ROOT / "examples/school-outbreak.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in each for each in shown) == 3
    assert sum("Cautions" in each.get("text/html", "") for each in shown) == 3
