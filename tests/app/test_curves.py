import polars as pl

from epitown.app.curves import exceedance


def test_every_size_has_its_own_chance_however_many_there_are():
    curve = exceedance(pl.Series([*range(1, 1000), 1]))
    assert curve["cases"] == list(range(1, 1000))
    assert curve["chance"] == [1, *(each / 1000 for each in range(998, 0, -1))]
