"""Having the bench changed from one state to the next, with one prompt for all that changes."""

from app.bench.operator import Operator, Step
from instruments.receiver import Receiver, Stage
from storage.plans.plan import Position


class Staging:
    def __init__(self, method: str, receiver: Receiver, operator: Operator) -> None:
        self._method, self._receiver, self._operator = method, receiver, operator
        # None at the start of a run and on resuming it: nobody knows how the bench stands.
        self._now: Stage | None = None

    def stands_at(self, position: Position, mode: str | None) -> bool:
        return self._now == Stage(self._method, position.name, mode or "", mode is not None)

    def arrange(self, position: Position, mode: str | None, *, comb: str = "", pad_db: float = 0.0) -> None:
        """`mode` None has the EUT off; `comb` names a comb generator that is to be on."""
        stage = Stage(self._method, position.name, mode or "", mode is not None, bool(comb), pad_db)
        if stage == self._now:
            return
        if texts := self._instructions(stage, position, comb):
            self._operator.confirm(Step(position.name[:1].upper() + position.name[1:], "\n".join(texts)))
        self._receiver.stage(stage)
        self._now = stage

    def _instructions(self, stage: Stage, position: Position, comb: str) -> list[str]:
        now, texts = self._now, []
        if now and now.comb_on and not stage.comb_on:
            texts.append("Switch the comb generator off and remove it.")
        if now and now.pad_db:
            texts.append(f"Remove the {now.pad_db:g} dB attenuator.")
        elif now is None and not stage.pad_db:
            texts.append("See that the signal path is as planned, with no test attenuator in it.")
        switch_eut = now is None or (now.eut_on, now.mode) != (stage.eut_on, stage.mode)
        if switch_eut and not stage.eut_on:
            texts.append("Switch the EUT off. Leave its supply and the peripherals on.")
        switched_by_receiver = position.lisn_line and self._receiver.capabilities.switches_lisn
        if (now is None or now.position != stage.position) and not switched_by_receiver:
            texts.append(position.instruction or f"Set the bench up for: {position.name}.")
        if comb:
            texts.append(f'Set up "{comb}" as for its reference trace, and switch it on.')
        if stage.pad_db:
            texts.append(f"Insert a {stage.pad_db:g} dB attenuator in front of the preamplifier.")
        if switch_eut and stage.eut_on:
            texts.append(f'Run the EUT in the mode "{stage.mode}".' if stage.mode else "Switch the EUT on.")
        return texts
