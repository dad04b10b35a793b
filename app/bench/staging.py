"""Having the bench changed from one state to the next, with one prompt for all that changes."""

import re
from dataclasses import replace

from app.bench.mover import Mover
from app.bench.operator import Operator, Step
from app.plans.poses import named_polarisation
from instruments.positioners.pose import Axis, Pose
from instruments.receiver import Receiver, Stage
from limits.trace import EQUIPMENT_NOISE
from storage.plans.plan import Position


class Staging:
    def __init__(
        self,
        method: str,
        receiver: Receiver,
        operator: Operator,
        mover: Mover | None = None,
        *,
        terminates: bool = False,
    ) -> None:
        """`mover` is for a plan that maximises, `terminates` for one that reads the equipment's noise."""
        self._method, self._receiver, self._operator = method, receiver, operator
        # None at the start of a run and on resuming it: nobody knows how the bench stands.
        self._now: Stage | None = None
        self._mover, self._may_be_terminated = mover, terminates
        if mover:
            mover.on_moved = self._tell_receiver

    def stands_at(self, position: Position, mode: str | None) -> bool:
        return self._now == self._stage(position, mode)

    def arrange(self, position: Position, mode: str | None, *, comb: str = "", pad_db: float = 0.0) -> None:
        """`mode` None has the EUT off, and EQUIPMENT_NOISE the input terminated as well.

        `comb` names a comb generator that is to be on.
        """
        stage = replace(self._stage(position, mode), comb_on=bool(comb), pad_db=pad_db)
        if stage == self._now:
            return
        if texts := self._instructions(stage, position, comb):
            self._operator.confirm(Step(position.name[:1].upper() + position.name[1:], "\n".join(texts)))
        before, self._now = self._now, stage
        if self._mover and (before is None or before.position != stage.position):
            self._face(self._mover, position)
        self._tell_receiver()

    def _stage(self, position: Position, mode: str | None) -> Stage:
        return Stage(self._method, position.name, mode or "", mode not in (None, EQUIPMENT_NOISE))

    def _face(self, mover: Mover, position: Position) -> None:
        """The operator has set up another antenna, or else the mast turns this one over."""
        named = Pose(polarisation=named_polarisation(position.name))
        mover.pose = replace(named, azimuth_deg=mover.pose.azimuth_deg)
        mover.go(named)

    def _tell_receiver(self) -> None:
        if self._now:
            self._receiver.stage(replace(self._now, pose=self._mover.pose if self._mover else Pose()))

    def _mast_turns_it(self, before: str, after: str) -> bool:
        """Whether two positions differ in nothing but their polarisation, and a motor sets that."""
        rests = {re.sub("horizontal|vertical", "|", name.casefold()) for name in (before, after)}
        return bool(
            self._mover and self._mover.drives(Axis.MAST) and named_polarisation(after) and len(rests) == 1
        )

    def _instructions(self, stage: Stage, position: Position, comb: str) -> list[str]:
        now, texts = self._now, self._removals(stage)
        was_terminated = now is not None and now.mode == EQUIPMENT_NOISE
        terminated = stage.mode == EQUIPMENT_NOISE
        switch_eut = now is None or now.eut_on != stage.eut_on or (stage.eut_on and now.mode != stage.mode)
        if switch_eut and not stage.eut_on:
            texts.append("Switch the EUT off. Leave its supply and the peripherals on.")
        switched_by_receiver = position.lisn_line and self._receiver.capabilities.switches_lisn
        moves = now is None or (
            now.position != stage.position and not self._mast_turns_it(now.position, stage.position)
        )
        if moves and not switched_by_receiver:
            texts.append(position.instruction or f"Set the bench up for: {position.name}.")
        if terminated and (moves or not was_terminated):
            texts.append("Disconnect the measuring cable from the antenna, and terminate it with 50 Ω.")
        elif now is None and self._may_be_terminated:
            texts.append("See that the antenna is connected and powered, with no termination in its place.")
        if comb:
            texts.append(f'Set up "{comb}" as for its reference trace, and switch it on.')
        if stage.pad_db:
            texts.append(f"Insert a {stage.pad_db:g} dB attenuator in front of the preamplifier.")
        if switch_eut and stage.eut_on:
            texts.append(f'Run the EUT in the mode "{stage.mode}".' if stage.mode else "Switch the EUT on.")
        if texts and self._mover and any(map(self._mover.drives, Axis)):
            texts.append("Then stand clear: the turntable or mast will move.")
        return texts

    def _removals(self, stage: Stage) -> list[str]:
        now, texts = self._now, []
        if now and now.comb_on and not stage.comb_on:
            texts.append("Switch the comb generator off and remove it.")
        if now and now.pad_db:
            texts.append(f"Remove the {now.pad_db:g} dB attenuator.")
        elif now is None and not stage.pad_db:
            texts.append("See that the signal path is as planned, with no test attenuator in it.")
        if now and now.mode == EQUIPMENT_NOISE and stage.mode != EQUIPMENT_NOISE:
            texts.append("Remove the termination, and connect the antenna again.")
        return texts
