"""Putting a standard's operating modes into a plan."""

from collections.abc import Sequence

from app.plans.like_run import distinct_modes
from storage.plans.mode_presets import ModePreset


def with_preset(
    modes: Sequence[str], before: ModePreset | None, preset: ModePreset | None
) -> tuple[str, ...]:
    """Return the modes with those of `preset` in place of those of `before`. The engineer's own stay."""
    replaced = {mode.casefold() for mode in before.modes} if before else set()
    own = [mode for mode in modes if mode.casefold() not in replaced]
    return distinct_modes([*own, *(preset.modes if preset else ())])
