import shutil
from pathlib import Path

import pytest

from reorder.training.checkpoint import AtomicIO
from tests.cli.test_train import files, metrics


@pytest.mark.parametrize("experiment", ["topdown", "pet"])
def test_every_checkpoint_leads_to_the_unbroken_run(cli, toy_arguments, monkeypatch, experiment):
    folders, write = [], AtomicIO.save_checkpoint

    def write_and_copy(self, checkpoint, path):
        write(self, checkpoint, path)
        if path.parent.name == "whole":
            folders.append(Path(f"moved{len(folders)}"))
            folders[-1].mkdir()
            shutil.copy(path, folders[-1])

    monkeypatch.setattr(AtomicIO, "save_checkpoint", write_and_copy)
    arguments = [*toy_arguments(experiment, epochs=3), "training.check_every=1"]
    assert cli(*arguments, "out=whole").status == 0
    assert len(folders) == 2
    for folder in folders:
        assert "continuing" in cli(*arguments, f"out={folder}", "resume=true").err
        assert metrics(folder) == metrics("whole")
        assert files(folder) == files("whole")


def test_several_devices_are_refused(cli, toy_arguments):
    run = cli(*toy_arguments("pet"), "trainer=ddp", "trainer.devices=2", "out=model")
    assert run.refused("one process")


@pytest.mark.parametrize("experiment", ["topdown", "pet", "tag_lm", "orientation"])
def test_export_names_the_systems_that_it_takes(cli, trained, experiment):
    assert cli("export", "-m", trained(experiment), "-o", "model.pt").refused("btg")
