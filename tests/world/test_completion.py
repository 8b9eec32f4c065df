from fractions import Fraction

import polars as pl

from epitown.world.completion import _complete_status


def test_half_a_person_is_rounded_as_in_exact_arithmetic_so_on_every_processor_alike():
    people = range(1, 400)
    tables = dict.fromkeys(["male_ages", "female_ages"], pl.DataFrame({"25-59": people}))
    _complete_status(tables, (15, 99), [])
    assert tables["male_status"]["work"].to_list() == [round(Fraction(3, 4) * each) for each in people]
