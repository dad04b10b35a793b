"""Which tests an instrument can fill, and running them."""

from collections.abc import Callable

from app.assessments import guided, transmitter
from app.assessments.analyser import Analyser
from app.assessments.station import Station
from app.bench.mover import Mover
from instruments.generator import Generator
from instruments.receiver import Receiver
from limits.assessments.srd import envelope, pattern, power, receiver, timing

BY_ANALYSER: dict[str, Callable[[Station, Analyser, Mover], None]] = {
    power.EIRP.id: transmitter.measure_power,
    envelope.RANGE.id: transmitter.measure_range,
    pattern.PATTERN.id: transmitter.measure_pattern,
    **dict.fromkeys(
        (timing.DUTY.id, timing.FHSS.id, timing.LBT_TIMING.id, timing.DAA_TIMING.id),
        transmitter.measure_times,
    ),
}
BY_GENERATOR: dict[str, Callable[[Station, Generator], None]] = {
    receiver.SELECTIVITY.id: guided.measure_selectivity,
    receiver.BLOCKING.id: guided.measure_blocking,
    receiver.LBT_THRESHOLD.id: guided.measure_lbt,
    receiver.DAA_THRESHOLD.id: guided.measure_daa,
}


def run_with_analyser(station: Station, instrument: Receiver, mover: Mover) -> None:
    BY_ANALYSER[station.assessment.record.test_id](station, Analyser(station, instrument), mover)


def run_with_generator(station: Station, generator: Generator) -> None:
    with generator.off_afterwards():
        BY_GENERATOR[station.assessment.record.test_id](station, generator)
