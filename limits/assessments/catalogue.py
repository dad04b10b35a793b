"""Every test, by its id."""

from limits.assessments import cispr11, cispr25, clicks, tl965
from limits.assessments.en300440 import device, envelope, lab, pattern, power, receiver, rfid, scans, timing
from limits.assessments.equipment import EQUIPMENT_TESTS

TESTS = {
    test.id: test
    for test in (
        device.DEVICE,
        power.EIRP,
        envelope.RANGE,
        scans.SPURIOUS,
        scans.STANDBY,
        timing.DUTY,
        timing.FHSS,
        receiver.SELECTIVITY,
        receiver.BLOCKING,
        scans.RECEIVER_SPURIOUS,
        timing.LBT_TIMING,
        receiver.LBT_THRESHOLD,
        lab.UNCERTAINTY,
        lab.FAR_FIELD,
        lab.FIXTURE,
        scans.RFID_MASK,
        rfid.ANTENNA,
        rfid.POWER_LEVELS,
        receiver.DAA_THRESHOLD,
        timing.DAA_TIMING,
        pattern.PATTERN,
        tl965.ANALOGUE_RATING,
        tl965.DIGITAL_DIFFERENCE,
        cispr25.MATCHING_UNIT,
        cispr25.DEGRADATION,
        clicks.CLICKS,
        cispr11.ISM_FREQUENCY,
        *EQUIPMENT_TESTS.values(),
    )
}
