"""Parameter cards."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tauline.errors import InputError
from tauline.provider.blha.contract import interpret
from tauline.provider.blha.inputs import make_model
from tauline.provider.blha.order import read_order
from tauline.provider.blha.slha import read_slha

CARD = """# Für e+ e-
Block SMINPUTS Q= 91.2
    1 1.32507d+02 # 1/alpha
    2 1.16639e-05
    3 0.118
BLOCK mass
    5 4.7
    6 173
   23 91.188
   1000021 1000
DECAY 6 1.5
    1.0 2 5 24
decay 23 2.44
Block QNUMBERS 82
    1 0
"""


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    return tmp_path_factory.mktemp("cards") / "param cärd.dat"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_an_order_takes_its_model_from_the_card_beside_it(card, encoding):
    card.write_bytes(CARD.replace("\n", "\r\n").encode(encoding))
    order = card.with_name("order.lh")
    order.write_text(f'ModelFile "{card.name}"\nmass(6) 172\n11 -11 -> 1 -1', encoding="utf-8")
    model = make_model(interpret(read_order(order), order.parent)[-1].terms).model
    assert [model.mass(5), model.mass(6), model.mass(23), model.width(23)] == [4.7, 172, 91.188, 2.44]
    assert model.alpha == 1 / 132.507
    implied = math.sqrt(2) * 1.16639e-5 * model.mass(24) ** 2 * model.sin2_theta_w / math.pi
    assert implied == pytest.approx(model.alpha, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("4.7", "4,7", "line 7 .* comma"),
        ("4.7", "-4.7", r"line 7 .*mass\(5\)"),
        ("4.7", "", "line 7 .* a code and a value"),
        ("5 4.7", "6 4.7", "given twice"),
        ("1.5", "Auto", "MadGraph"),
        ("1.32507d+02", "0", "1/alpha"),
        ("1.32507d+02", "10", "no W mass"),
        (CARD, "[process]", "not an SLHA card"),
    ],
)
def test_a_fault_is_named(card, old, new, cause):
    card.write_text(CARD.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_slha(card)


WORDS = st.sampled_from(["Block", "MASS", "DECAY", "1", "4", "23", "0", "1e300", "1e-300", "#"]) | st.text(
    max_size=3
)


@given(st.lists(st.lists(WORDS, max_size=3).map(" ".join), max_size=4), st.integers(0, len(CARD)))
def test_any_card_is_read_or_refused(card, lines, place):
    card.write_text("\n".join([CARD[:place], *lines, CARD[place:]]), encoding="utf-8")
    with contextlib.suppress(InputError):
        assert all(0 <= value < math.inf for value in read_slha(card).values.values())
