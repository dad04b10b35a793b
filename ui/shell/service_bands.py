"""The bands of safety and sensitive services, laid over the plot."""

from dataclasses import replace
from functools import partial

from app.review import Review
from limits.zones import ZoneKind
from ui.parts import Parts
from ui.plot.scene import Scene

_ENTRIES = {ZoneKind.SAFETY: "Sa&fety service bands", ZoneKind.SENSITIVE: "Se&nsitive service bands"}


def install(parts: Parts) -> object:
    view, session = parts.panels.view, parts.session

    def is_listed(kind: ZoneKind) -> bool:
        return bool(session.review and any(zone.kind is kind for zone in session.review.basis.limit.zones))

    actions = {
        kind: parts.commands.add("View", text, view.draw, when=partial(is_listed, kind))
        for kind, text in _ENTRIES.items()
    }
    for action in actions.values():
        action.setCheckable(True)

    def overlay(scene: Scene, review: Review) -> Scene:
        kinds = [kind for kind, action in actions.items() if action.isChecked()]
        return replace(scene, zones=(*scene.zones, *(z for z in review.basis.limit.zones if z.kind in kinds)))

    view.overlays.append(overlay)
    return actions
