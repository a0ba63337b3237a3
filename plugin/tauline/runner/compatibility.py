"""Whether stored runs belong together, by what their cards say and whichever release wrote them."""

from tauline.cards.card import differing_sections, same_physics
from tauline.output.description import Description


def release_number(version: str) -> tuple[int, ...]:
    """Return (0, 2, 0) for "0.2.0", by which releases are put in order."""
    return tuple(int(part) for part in version.split(".") if part.isdecimal())


def obstacle(first: Description, second: Description, *fields: str) -> str | None:
    """Say why the sums of two runs cannot be added, or in which further of these fields they differ."""
    if not same_physics(first.card, second.card):
        places = ", ".join(f"[{name}]" for name in differing_sections(first.card, second.card))
        return f"they are of different cards; see {places}"
    older, newer = sorted((first, second), key=lambda run: release_number(run.version))
    for correction in newer.corrections:
        if release_number(older.version) < release_number(correction.version):
            return (
                f"one is from tauline {older.version}, and {correction.version} corrected the result of "
                f"this card: {correction.reason}"
            )
    for field in ("histograms", "parts", "weight_names"):
        if getattr(first, field) != getattr(second, field):
            return f"their {field.replace('_', ' ')} differ"
    for field in fields:
        if getattr(first, field) != getattr(second, field):
            return f"one has {field} = {getattr(first, field)}, the other {getattr(second, field)}"
    return None
