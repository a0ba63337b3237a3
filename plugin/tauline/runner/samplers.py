"""A stored sampler, made fit for the run at hand."""

from dataclasses import replace
from pathlib import Path

from tauline.cards import release_0_1
from tauline.cards.card import Card, same_physics
from tauline.errors import InputError
from tauline.integration.part import Part
from tauline.integration.training import Start
from tauline.output.archives import StoredSampler, read_sampler


def sampler_of(card: Card, path: Path) -> StoredSampler:
    """Read a sampler, and refuse one that was trained for another card."""
    stored = read_sampler(path)
    if stored.card is None:
        is_ours = stored.fingerprint == release_0_1.fingerprint(card)
    else:
        is_ours = same_physics(stored.card, card.contents)
    if not is_ours:
        raise InputError(f"{path}: this sampler was trained for another card")
    return stored


def carried_over(stored: StoredSampler, parts: tuple[Part, ...]) -> list[Start]:
    """Return what of a sampler still serves each part, if the way of sampling has changed since."""
    grids, states = stored.sampler.grids, stored.sampler.tuning.states
    names = stored.parts
    if names is None:  # 0.1 left them out, and had the parts in their present order.
        names = [part.name for part in parts] if len(parts) == len(grids) else []
    starts = []
    for part in parts:
        start = Start()
        if part.name in names:
            index = names.index(part.name)
            has_our_axes = grids[index].nodes.shape[:2] == (len(part.channels.groups), part.dimension)
            if stored.layouts[index] == part.layout and has_our_axes:
                start = replace(start, grid=grids[index])
            if part.fits(states[index]):
                start = replace(start, state=states[index])
        starts.append(start)
    return starts
