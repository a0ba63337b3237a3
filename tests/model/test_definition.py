import pytest

from tauline.errors import InputError
from tauline.model import Definition, Process


def test_what_has_one_meaning_is_taken():
    assert Definition.parse("generate p p > t t~ / z a $$ w+ [QCD] @0") == Definition(
        "p p > t t~", "nlo", (23, 22), (24,)
    )
    assert Process.parse("add process u u~ > t t~ @1") == Process((2, -2), (6, -6))


@pytest.mark.parametrize(
    ("tail", "key"),
    [
        ("[QCD]", 'corrections = "nlo"'),
        ("[noborn=QCD]", "loop_induced"),
        ("[QED]", "only QCD"),
        ("/ z", "under exclude$"),
        ("$$ z", "exclude_s_channel"),
        ("$ z", "exclude_s_channel"),
        ("QED=2", "alpha_s_power"),
        ("QCD^2<=4", "alpha_s_power"),
        (", t > b w+", "decay chains"),
    ],
)
def test_the_rest_names_our_key(tail, key):
    with pytest.raises(InputError, match=key):
        Process.parse(f"u u~ > t t~ {tail}")
