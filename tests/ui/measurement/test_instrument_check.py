from app.measurement.instrument_check_file import replay_check
from ui.measurement.instrument_check_dialog import InstrumentCheckDialog


def open_check(user):
    user.menu("Check this instrument…")
    return user.shown(InstrumentCheckDialog)


def save(user, dialog, path, monkeypatch):
    monkeypatch.setattr("ui.measurement.instrument_check_dialog.ask_to_save", lambda *_: path)
    user.click(dialog.save_button)
    return replay_check(path)


def test_the_connected_instrument_is_checked_and_can_be_used_afterwards(engineer, tmp_path, monkeypatch):
    user = engineer.user
    engineer.simulate()
    dialog = open_check(user)
    assert "50 Ω termination" in dialog.instruction.text()
    user.type(dialog.frequency, "10M", end=None)
    user.type(dialog.level, "70", end=None)
    assert "70 dBµV (-37.0 dBm) at 10 MHz" in dialog.instruction.text()
    user.click(dialog.start_button)
    engineer.wait_for_bench()
    assert dialog.status.text().startswith("SIMULATED. Everything that was checked works.")
    assert "It reads 70 dBµV at 10 MHz" in dialog.results.toPlainText()
    assert save(user, dialog, tmp_path / "check.txt", monkeypatch).is_complete
    user.click(dialog.close_button)
    assert engineer.measuring.bench.worker.use(lambda receiver: receiver.capabilities).result().simulated


def test_a_failed_connection_can_be_saved(engineer, silent_address, tmp_path, monkeypatch):
    dialog = open_check(engineer.user)
    engineer.user.type(dialog.address, silent_address)
    engineer.wait_for_bench()
    assert "Cannot connect" in dialog.results.toPlainText()
    assert save(engineer.user, dialog, tmp_path / "check.txt", monkeypatch).connection_failed


def test_the_check_can_be_stopped(engineer):
    user = engineer.user
    engineer.simulate(speed="Real time")
    dialog = open_check(user)
    user.click(dialog.start_button)
    user.until(lambda: "Noise floor" in dialog.results.toPlainText())
    user.click(dialog.stop_button)
    engineer.wait_for_bench()
    assert "stopped" in dialog.status.text() and dialog.save_button.isEnabled()
