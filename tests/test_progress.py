from zoo import progress


def test_a_log_gets_a_line_now_and_then_and_none_for_quick_work(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    assert list(progress.each_with_progress("abc", "Quick")) == ["a", "b", "c"]
    for _ in progress.each_with_progress(range(50), "Slow"):
        clock[0] += 1
    assert capsys.readouterr().err == "Slow: 5 of 50, about 45 s left\nSlow: 35 of 50, about 15 s left\n"
