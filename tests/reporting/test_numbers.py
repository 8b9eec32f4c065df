"""Numbers as they are printed."""

from epitown.reporting.numbers import percent


def test_a_chance_is_never_rounded_to_certainty():
    shares = (0, 0.0002, 0.004, 0.5, 0.996, 0.9999, 1)
    assert [percent(share) for share in shares] == [
        "0%",
        "under 0.1%",
        "0.4%",
        "50%",
        "99.6%",
        "over 99.9%",
        "100%",
    ]
