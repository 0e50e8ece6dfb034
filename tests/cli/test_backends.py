import pytest

from reorder.structs.chart import tensor

QUICK = "backends", "--device", "cpu", "--words", 4, 6, "--batch", 2, "--repeats", 1


def test_each_back_end_is_checked_and_timed_beside_torch_struct(cli):
    pytest.importorskip("torch_struct")
    run, names = cli(*QUICK), ["compiled", "tensor", "torch-struct"]
    lines = run.out.splitlines()
    assert (run.status, run.err) == (0, "")
    assert lines[:3] == [f"{name} on cpu: ok" for name in names]
    rows = [line.split() for line in lines[6:]]
    assert [row[:2] for row in rows] == [[words, name] for words in "46" for name in names]
    assert [len(row) - 3 for row in rows] == [3, 3, 1] * 2


def test_a_wrong_back_end_is_named_and_not_timed(cli, monkeypatch, capfd):
    monkeypatch.setattr(tensor, "best_order", lambda *both: tensor.k_best(*both, 2)[0][:, 1])
    with pytest.raises(SystemExit, match="1"):
        cli(*QUICK)
    out = capfd.readouterr().out
    assert "tensor on cpu: FAILED: wrong BTG best order" in out
    assert out.count("tensor") == 1


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [("--words 0", "words"), ("--batch -1", "batch"), ("--device cuda:99", "no device")],
)
def test_a_mistake_is_one_line(cli, flags, phrase):
    assert cli("backends", *flags.split()).refused(phrase)
