"""The corrections that have changed the result of some card, each with the release that brought it.

A run stores those that concern its card. Sums from before one of them are never added to sums from after it.
A change that alters no card's expected result, such as a better sampling, does not belong here.
"""

from collections.abc import Callable
from dataclasses import replace

from tauline.cards import release_0_1
from tauline.cards.card import Card
from tauline.generator.beams.pdf import open_set
from tauline.generator.parts.usage import Usage
from tauline.integration.tally import Tally
from tauline.model import Model
from tauline.model.particles import W_BOSON, Z_BOSON
from tauline.output.description import Correction, Description

_CONTINUATION = Correction("0.2.0", "parton densities and αs are continued beyond their grid, and not held")
_NEGLIGIBLE_SHARE = 1e-5


def _derives_an_electroweak_input(card: Card, usage: Usage) -> bool:
    old, new = Model(**release_0_1.model_arguments(card)), card.job.model
    masses_differ = any(old.mass(pdg) != new.mass(pdg) for pdg in (W_BOSON, Z_BOSON))
    return usage.has_alpha and (old.alpha != new.alpha or (masses_differ and usage.has_weak_bosons))


def _runs_with_other_flavours(card: Card, usage: Usage) -> bool:
    return usage.alpha_s_follows_flavours and usage.model.light_flavours != 5


def _has_a_set_with_a_rule_for_alpha_s(card: Card, usage: Usage) -> bool:
    pdf = card.job.beams.pdf
    if pdf is None or not usage.has_alpha_s or card.job.alpha_s is not None:
        return False
    return open_set(pdf).coupling_type != "ipol"


_TABLE: tuple[tuple[Correction, Callable[[Card, Usage], bool]], ...] = (
    (Correction("0.2.0", "any three electroweak inputs fix the others"), _derives_an_electroweak_input),
    (Correction("0.2.0", "αs runs with the card's light flavours"), _runs_with_other_flavours),
    (Correction("0.2.0", "αs follows the PDF set's AlphaS_Type"), _has_a_set_with_a_rule_for_alpha_s),
)


def corrections_of(card: Card, usage: Usage) -> list[Correction]:
    """Return the corrections that have changed this card's result, as far as is known before sampling."""
    return [correction for correction, concerns in _TABLE if concerns(card, usage)]


def with_measured_corrections(description: Description, tally: Tally) -> Description:
    """Add the corrections that a sample of the cross section shows to matter."""
    is_continued = description.has_hadrons and abs(tally.outside_share()) > _NEGLIGIBLE_SHARE
    if is_continued and _CONTINUATION not in description.corrections:
        return replace(description, corrections=[*description.corrections, _CONTINUATION])
    return description
