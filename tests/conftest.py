import pytest

import epitown
from epitown.world.built_in import made_up_world
from epitown.world.made_up import write_made_up_town
from tests.helpers import PUBLISHED, build_from, edit_csv, write_county, write_towns
from validation import real_data


def pytest_collection_modifyitems(items):
    """The slowest files first, so that no process is left working alone at the end."""
    items.sort(key=lambda item: "twin" not in item.path.name)


@pytest.fixture(scope="session")
def town():
    return made_up_world("published")


def build_village(folder, settings):
    """About 250 people in three areas, 14 of them in a communal residence."""
    files = write_made_up_town(folder, areas=3, households=30)

    def add_residents(rows):
        for column in ("T1_1AGE80_84F", "T1_1AGETT", "T8_1_RF"):
            rows[0][column] = int(rows[0][column]) + 14

    edit_csv(files.census[0], add_residents)
    return build_from(files, settings=settings)


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    return build_village(tmp_path_factory.mktemp("village"), PUBLISHED)


@pytest.fixture(scope="session")
def society(tmp_path_factory):
    """The village with teachers, carers, a clinic and several groups."""
    return build_village(
        tmp_path_factory.mktemp("society"), {"group_share": 0.6, "group_size_households": 15}
    )


@pytest.fixture(scope="session")
def region(tmp_path_factory):
    """About 4,000 people in three towns."""
    return epitown.build(**write_county(tmp_path_factory.mktemp("region")), settings=PUBLISHED)


@pytest.fixture(scope="session")
def towns(tmp_path_factory):
    return write_towns(tmp_path_factory.mktemp("towns"))


@pytest.fixture
def plain_report(monkeypatch):
    monkeypatch.setattr("epitown.reporting.page.render_page", lambda results: "a page")


@pytest.fixture
def files(tmp_path):
    """A small town's source files, for a test to spoil."""
    (tmp_path / "sources").mkdir()
    return write_made_up_town(tmp_path / "sources", areas=3, households=30)


@pytest.fixture(scope="session")
def ireland():
    if not real_data.IRELAND.is_dir():
        pytest.skip(real_data.MISSING)
    return real_data


@pytest.fixture(scope="session")
def skull(ireland):
    return epitown.build(**ireland.SKULL_2011, settings=PUBLISHED)
