"""The corrections that have changed the result of some card, each with the release that brought it.

A run stores those that concern its card. Sums from before one of them are never added to sums from after it.
A change that alters no card's expected result, such as a better sampling, does not belong here.
"""

from collections.abc import Callable

from tauline.cards import release_0_1
from tauline.cards.card import Card
from tauline.model import Model
from tauline.model.particles import W_BOSON, Z_BOSON
from tauline.output.description import Correction


def _derives_an_electroweak_input(card: Card) -> bool:
    old, new = Model(**release_0_1.model_arguments(card)), card.job.model
    return old.alpha != new.alpha or any(old.mass(pdg) != new.mass(pdg) for pdg in (W_BOSON, Z_BOSON))


_TABLE: tuple[tuple[Correction, Callable[[Card], bool]], ...] = (
    (Correction("0.2.0", "any three electroweak inputs fix the others"), _derives_an_electroweak_input),
)


def corrections_of(card: Card) -> list[Correction]:
    """Return the corrections that have changed this card's result."""
    return [correction for correction, concerns in _TABLE if concerns(card)]
