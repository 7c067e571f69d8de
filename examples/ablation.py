"""Ablate a loss, an augmentation and a callback over three seeds: python examples/ablation.py [TASK [STEPS]]"""

import sys

import numpy as np
import torch
from lightning.pytorch import Callback
from scipy import stats

import zoo


@zoo.register_loss
def poly_loss(logits, labels, epsilon=1.0):
    losses = torch.nn.functional.cross_entropy(logits, labels, reduction="none")
    return losses + epsilon * (1 - torch.exp(-losses))


@zoo.register_augmentation
def drift(signal, generator, share=0.5):
    slope = torch.randn(len(signal), 1, 1, generator=generator, device=signal.device)
    ramp = torch.linspace(-1, 1, signal.shape[-1], device=signal.device)
    return signal + share * signal.std(-1, keepdim=True) * slope * ramp


class CentreGradients(Callback):
    def on_before_optimizer_step(self, trainer, stage, optimizer):
        for weight in stage.model.parameters():
            if weight.ndim > 1 and weight.grad is not None:
                weight.grad -= weight.grad.mean(tuple(range(1, weight.ndim)), keepdim=True)


def main(task="mitbih_aami_dev", steps=1000):
    recipe = {"extends": "base/cpu.yaml", "task": task, "model": "cnn11_2s", "seed": [0, 1, 2]}

    def scores(variant, changes, callbacks=()):
        changes = {"variant": variant, "train.steps": int(steps)} | changes
        results = zoo.run(recipe, changes, out="runs/ablation", callbacks=callbacks)
        return np.array([result.mean_f1() for result in results])

    baseline = scores("baseline", {})
    ideas = {
        "loss": scores("poly", {"train.loss": {"name": "poly_loss", "epsilon": 2}}),
        "augmentation": scores("drift", {"train.augment.drift": {"share": 0.3}}),
        "callback": scores("centred", {}, [CentreGradients()]),
    }
    for name, with_idea in ideas.items():
        gains = with_idea - baseline  # a seed gives both runs the same start and the same batches
        margin = stats.t.ppf(0.975, len(gains) - 1) * stats.sem(gains)
        print(f"{name}: {gains.mean():+.1f} ± {margin:.1f} points of mean F1; by seed {gains.round(1)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
