"""The instrument check on sound and on faulty simulated instruments. Each saved file must replay."""

import threading
from dataclasses import replace

import pytest

from app.measurement.instrument_check import Outcome
from app.measurement.instrument_check_file import replay_check, save_check
from app.measurement.known_level import KnownLevel, parse_known_level
from instruments.drivers.profile import SHIPPED_FOLDER
from instruments.link import Link
from instruments.simulator import MODELS, Fault, serve
from instruments.simulator import instrument as simulated
from instruments.simulator.spec import Transport
from instruments.simulator.world.bench import SimulatedBench
from limits.errors import UserError
from limits.units import Detector
from tests.instruments.record_dialogues import checked

# The first model of each simulated dialect.
FAMILIES = sorted({dialect: name for name, (dialect, _) in reversed(MODELS.items())}.values())


@pytest.fixture
def saved(tmp_path):
    def save(check):
        path = tmp_path / "check.txt"
        save_check(check, path)
        outcomes = [(step.title, step.outcome) for step in replay_check(path).steps]
        assert outcomes[: len(check.steps)] == [(step.title, step.outcome) for step in check.steps]
        return path.read_text(encoding="utf-8")

    return save


def check_of(model, **options):
    with serve(model, speed=100_000) as server:
        return checked(server.resource, **options)


def differences(check):
    return {step.title: step.text for step in check.steps if step.outcome is Outcome.DIFFERS}


@pytest.mark.parametrize("model", FAMILIES)
def test_a_sound_instrument_passes(model, saved):
    check = check_of(model)
    assert differences(check) == {} and check.is_complete
    assert check.steps[-1].title == "Known level" and check.steps[-1].outcome is Outcome.WORKS
    assert "Result: SIMULATED." in saved(check)


def test_a_dialogue_over_vxi11_replays(saved):
    with serve("esr", speed=100_000) as server:
        check = checked(server.offer(Transport.VXI11))
    assert differences(check) == {}
    assert "Transport: VXI-11" in saved(check)


@pytest.mark.parametrize(
    ("model", "error_db", "cause"),
    [("fsv", -107, "dBm instead of dBµV"), ("sva1000x", 0, "dBµV instead of dBm")],
)
def test_a_wrong_unit_is_named(model, error_db, cause, monkeypatch, saved):
    monkeypatch.setattr(simulated.Instrument, "in_unit", lambda _, level: level + error_db)
    check = check_of(model)
    assert cause in differences(check)["Noise floor"]
    assert "The unit is wrong" in differences(check)["Known level"]
    saved(check)


def test_a_frozen_trace_is_named():
    assert "frozen" in differences(check_of("sva1000x:frozen"))["New traces"]


def bypass_attenuator(monkeypatch, is_corrected_for):
    read = SimulatedBench.read

    def without_attenuator(bench, tuning, at):
        levels, overload = read(bench, tuning, replace(at, frontend=replace(at.frontend, attenuation_db=10)))
        return levels + (at.frontend.attenuation_db - 10 if is_corrected_for else 0), overload

    monkeypatch.setattr(SimulatedBench, "read", without_attenuator)


def test_an_attenuator_that_ignores_its_setting_is_named(monkeypatch):
    bypass_attenuator(monkeypatch, is_corrected_for=False)
    found = differences(check_of("esr"))
    assert list(found) == ["Attenuation"] and "does not follow the attenuation" in found["Attenuation"]


def test_a_stuck_attenuator_shows_in_the_known_level(monkeypatch):
    bypass_attenuator(monkeypatch, is_corrected_for=True)
    assert "+10.0 dB with 20 dB attenuation" in differences(check_of("esr"))["Known level"]


def test_a_detector_that_reads_like_another_is_named(monkeypatch):
    monkeypatch.setitem(simulated._METERS, "QPE", (Detector.AV, 0.0))
    assert "QP should read higher than AV" in differences(check_of("esr"))["Order of the detectors"]


def test_a_detector_that_is_not_installed_is_named():
    check = check_of("fsv:no-options", known=None)
    assert differences(check) == {}
    assert check.summary.endswith("Not checked: QP detector, Known level.")


def test_a_level_error_is_stated():
    text = differences(check_of("esr", known=KnownLevel(10e6, 66)))["Known level"]
    assert "+4.0 dB with AV" in text and "transducer" in text


@pytest.mark.parametrize("fault", [Fault.DROP, Fault.GARBLE])
def test_the_check_connects_again_after_a_fault(fault, saved):
    with serve("esr", speed=100_000) as server:
        check = checked(
            server.resource, on_step=lambda step: step.title == "Frequency range" and server.inject(fault)
        )
    assert list(differences(check)) == ["Bandwidths"] and check.is_complete
    assert "With 10 Hz:" in differences(check)["Bandwidths"]
    text = saved(check)
    assert text.count("\nconnect\n") == 2 and "127.0.0.1" not in text


def test_an_instrument_that_is_switched_off_ends_the_check(saved):
    with serve("esr", speed=100_000) as server:
        check = checked(server.resource, on_step=lambda step: server.close())
    assert check.connection_failed and check.steps[-1].outcome is Outcome.NOT_CHECKED
    assert "127.0.0.1" not in saved(check)


def test_a_stopped_check_keeps_its_finished_steps(saved):
    cancel, commands = threading.Event(), []

    def log(line):
        commands.append(line)
        if commands.count("> INIT2:IMM") == 2:
            cancel.set()

    check = check_of("esr", cancel=cancel, log=log)
    assert check.stopped and [step.title for step in check.steps] == ["Connection", "Noise floor"]
    assert saved(check).endswith("\nstopped\n")


@pytest.mark.parametrize("model", ["ESR-7", "Unknown"])
def test_the_file_of_a_real_identity_has_no_serial_number(model, monkeypatch, saved):
    dialect, spec = MODELS["esr"]
    identity = f"Rohde&Schwarz,{model},1316.3003K07/101234,3.48"
    monkeypatch.setitem(MODELS, "esr", (dialect, replace(spec, identity=identity)))
    # The driver takes this for a real instrument, and would wait for the real measuring times.
    monkeypatch.setattr(Link, "pause", lambda link, seconds: None)
    with serve("esr", speed=100_000, eut="unplugged") as server:
        check = checked(server.resource, known=None)
    assert "101234" in check.steps[0].text
    text = saved(check)
    assert f"{model} (XXXXXX)" in text
    assert "101234" not in text and "127.0.0.1" not in text and f"::{server.port}" not in text


def test_a_forced_driver_is_recorded(saved):
    text = saved(check_of("fsv", driver="rs-analyser"))
    assert "Driver: rs-analyser\nDriver forced: yes" in text


def test_the_text_of_a_profile_is_recorded_without_its_folder(tmp_path, saved, silent_address):
    (tmp_path / "private").mkdir()
    path = tmp_path / "private" / "ours.toml"
    profile = sorted(SHIPPED_FOLDER.glob("*.toml"))[0].read_text(encoding="utf-8")
    path.write_text(f"# Our unit is at 10.1.2.3.\n{profile}", encoding="utf-8")
    text = saved(checked(silent_address, driver=str(path)))
    assert "Driver: ours.toml" in text and "| # Our unit is at XXXXXXXX.\n" in text
    assert "| format = 1" in text and "private" not in text


@pytest.mark.parametrize(("level", "dbuv"), [("70", 70), ("70,5 dBµV", 70.5), ("−47dBm", 59.99)])
def test_a_known_level_is_read_in_either_unit(level, dbuv):
    assert parse_known_level("10M", level) == KnownLevel(10e6, dbuv)


@pytest.mark.parametrize(("frequency", "level"), [("10M", ""), ("", "70"), ("10M", "0 dBm"), ("10M", "70 V")])
def test_an_unusable_known_level_is_refused(frequency, level):
    with pytest.raises(UserError):
        parse_known_level(frequency, level)
