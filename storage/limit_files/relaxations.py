"""The relaxations of a choice. A relaxation's id stands for all its bands, and "id:band" for one of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from limits.criteria import find_bands
from limits.errors import UserError
from limits.lines import Limit
from storage.limit_files.schema import Relaxation

BAND_SEPARATOR = ":"


def entries_for(relaxation_id: str, bands: Sequence[str]) -> tuple[str, ...]:
    """Return how a choice names the relaxation in these bands, or in all its bands if there are none."""
    return tuple(f"{relaxation_id}{BAND_SEPARATOR}{band}" for band in bands) or (relaxation_id,)


def covered_bands(relaxation: Relaxation, limit: Limit) -> tuple[str, ...]:
    """Return the bands that can be chosen for the relaxation; none if it does more than raise lines."""
    if relaxation.either or relaxation.formula:
        return ()
    raises = relaxation.raises
    return tuple(band for band in limit.bands if any(band in (each.bands or [band]) for each in raises))


def chosen_bands(
    known: Sequence[Relaxation], entries: Iterable[str], limit: Limit, table_id: str
) -> dict[str, tuple[str, ...]]:
    """Return the bands of each chosen relaxation by its id. No bands means all that it covers."""
    by_id = {relaxation.id.casefold(): relaxation for relaxation in known}
    whole: set[str] = set()
    named: dict[str, list[str]] = defaultdict(list)
    for entry in entries:
        wanted, _, band = entry.partition(BAND_SEPARATOR)
        if relaxation := by_id.get(entry.casefold()):
            whole.add(relaxation.id)
        elif relaxation := by_id.get(wanted.strip().casefold()):
            named[relaxation.id] += _bands_named(relaxation, band, limit)
        else:
            advice = f"It allows: {', '.join(by_id)}." if by_id else "It allows none: leave it out."
            raise UserError(f'{table_id} has no relaxation "{wanted}". {advice}')
    if twice := sorted(whole & named.keys()):
        raise UserError(f'The relaxation "{twice[0]}" is given both with and without bands. Leave one out.')
    in_order = {key: tuple(band for band in limit.bands if band in bands) for key, bands in named.items()}
    return {**dict.fromkeys(whole, ()), **in_order}


def _bands_named(relaxation: Relaxation, name: str, limit: Limit) -> tuple[str, ...]:
    covered = covered_bands(relaxation, limit)
    if not covered:
        raise UserError(f'The relaxation "{relaxation.id}" cannot be confined to bands. Leave the band out.')
    bands = find_bands(limit, [name])
    if outside := [band for band in bands if band not in covered]:
        raise UserError(
            f'The relaxation "{relaxation.id}" does not cover the band "{outside[0]}" of {limit.id}. '
            f"It covers: {', '.join(covered)}."
        )
    return bands


def confined(relaxation: Relaxation, bands: Sequence[str]) -> Relaxation:
    """Return the relaxation for these bands only, with a title that names them. No bands means all."""
    if not bands:
        return relaxation
    raises = tuple(
        each.model_copy(update={"bands": kept})
        for each in relaxation.raises
        # A raise that names no band would apply to all of them.
        if (kept := tuple(band for band in bands if band in (each.bands or [band])))
    )
    title = f"{relaxation.title.rstrip('.')}, only in {', '.join(bands)}."
    return relaxation.model_copy(update={"raises": raises, "title": title})
