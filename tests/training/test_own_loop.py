"""A task's data in the user's own training loop."""

import pytest
import torch
from lightning.pytorch import LightningModule, Trainer
from torch.utils.data import DataLoader, default_collate

import zoo

TASK = zoo.get_task("synthetic", people=9, seconds=40)


@pytest.mark.parametrize("name", ["cnn11_2s", "rr_fwave_cnn", "beat_context"])
def test_a_plain_loader_gives_what_the_zoo_itself_gives(name):
    model = zoo.create(name).eval()
    dataset = zoo.TaskDataset(TASK, model.spec, "test")
    expected = model(next(dataset.examples.batches(12)))
    for inputs, labels in (next(iter(DataLoader(dataset, 12))), default_collate([dataset[n] for n in range(12)])):
        torch.testing.assert_close(model(inputs), expected)
        assert labels.tolist() == TASK.split("test").label[:12].tolist()


def test_augmentation_follows_torchs_seed():
    dataset = zoo.TaskDataset(TASK, zoo.InputSpec(fs=50, before=1, after=1), augment={"gain": 2})
    torch.manual_seed(0)
    first, second = dataset[5][0], dataset[5][0]
    torch.manual_seed(0)
    assert torch.equal(dataset[5][0], first) and not torch.equal(first, second)


@pytest.mark.filterwarnings("ignore:::lightning")
def test_the_data_module_trains_and_keeps_people_apart():
    class Mine(LightningModule):
        def __init__(self):
            super().__init__()
            self.model = zoo.create("cnn11_2s", labels=TASK.labels)

        def training_step(self, pair):
            return torch.nn.functional.cross_entropy(self.model(pair[0]), pair[1])

        def validation_step(self, pair):
            self.log("loss", self.training_step(pair))

        def configure_optimizers(self):
            return torch.optim.Adam(self.parameters(), 3e-3)

    torch.manual_seed(0)
    mine = Mine()
    data = zoo.TaskDataModule(TASK, mine.model.spec, batch_size=16)
    trainer = Trainer(accelerator="cpu", max_epochs=4, logger=False, enable_checkpointing=False)
    before = trainer.validate(mine, data)[0]["loss"]
    trainer.fit(mine, data)
    assert trainer.callback_metrics["loss"] < before
    loaders = (data.train_dataloader(), data.val_dataloader(), data.test_dataloader())
    people = [record.person for loader in loaders for record in loader.dataset.examples.split.records]
    assert len(people) == len(set(people)) == 9
