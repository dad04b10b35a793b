from limits.errors import UserError


def test_it_writes_and_prints_the_file(emcbench, lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = emcbench("diagnostics", lab.path)
    text = (tmp_path / "emcbench-diagnostics.txt").read_text(encoding="utf-8")
    assert outcome.status == 0 and text in outcome.out
    assert "has the format 0002" in text and "Qt can be loaded" in text
    assert emcbench("diagnostics", "-o", lab.path).status == 2


def test_it_states_why_qt_cannot_start(emcbench, tmp_path, monkeypatch):
    def refuse(window):
        raise UserError(
            'The display "bench7:0" does not answer. Run "C:\\Users\\Lab Guest\\python.exe" again.'
        )

    monkeypatch.setattr("ui.cli.diagnostics.require_qt", refuse)
    monkeypatch.setenv("DISPLAY", "bench7:0")
    outcome = emcbench("diagnostics", "-o", tmp_path / "bug.txt")
    assert outcome.status == 0
    assert 'The display "(left out)" does not answer. Run "(left out)" again.' in outcome.out
