"""timm encoders that start from trained weights. timm's download is replaced, so no test reaches the Hub."""

import json

import pytest
import timm
import torch
from safetensors import safe_open
from safetensors.torch import save_file

import zoo
from zoo.checkpoints.create import adapt
from zoo.models import MODELS, Branch, build

NAME = "test_resnet"


@pytest.fixture(scope="module")
def imagenet():
    return timm.create_model(NAME).state_dict()


@pytest.fixture(autouse=True)
def fetched(monkeypatch, imagenet):
    """The repositories that timm asked for."""
    asked = []

    def fetch(repository, *_, **__):
        asked.append(repository)
        return dict(imagenet)

    monkeypatch.setattr("timm.models._builder.load_state_dict_from_hf", fetch)
    for by_address in ("load_state_dict_from_url", "download_cached_file"):  # timm's versions differ in which they use
        monkeypatch.setattr(f"timm.models._builder.{by_address}", None, raising=False)
    return asked


def encoder(pretrained, name=NAME):
    return {"name": f"timm/{name}", "pretrained": pretrained}


def assert_started_from(model, imagenet):
    (network,) = (module for module in model.modules() if isinstance(module, timm.models.ResNet))
    expected = {key: tensor for key, tensor in imagenet.items() if not key.startswith("fc.")}
    expected["conv1.0.weight"] = expected["conv1.0.weight"].sum(1, keepdim=True)  # three colours become one
    torch.testing.assert_close(dict(network.state_dict()), expected)


def test_weights_are_fetched_once_and_never_by_what_is_saved(imagenet, fetched, tmp_path):
    model = zoo.create("fusion_transformer", width=0.25, image_branch={"encoder": encoder(True, f"{NAME}.r160_in1k")})
    assert_started_from(model, imagenet)
    assert model.config.args["image_branch"] == {"encoder": {"name": f"timm/{NAME}.r160_in1k"}}
    zoo.save(model, path := tmp_path / "model.safetensors", half=False)
    build(model.config)
    assert_started_from(zoo.load(path), imagenet)
    assert_started_from(
        adapt(path, 2, size={"image_branch": {"encoder": encoder(True, f"{NAME}.r160_in1k")}}), imagenet
    )
    assert fetched == [f"timm/{NAME}.r160_in1k"]


@pytest.mark.parametrize(("suffix", "write"), [(".safetensors", save_file), (".pth", torch.save)])
def test_a_local_file_is_read(imagenet, fetched, tmp_path, suffix, write):
    write(imagenet, path := tmp_path / f"imagenet{suffix}")
    assert_started_from(zoo.create("custom", encoder=encoder(path)), imagenet)
    assert not fetched


def test_a_recipe_may_ask_and_its_weights_outlive_the_file(imagenet, tiny, tmp_path):
    save_file(imagenet, path := tmp_path / "imagenet.safetensors")
    tiny |= {"model": "custom", "args": {"encoder": encoder(str(path))}, "train": {"steps": 2, "trainable": ["head.*"]}}
    zoo.run(tiny, out=tmp_path / "runs")
    path.unlink()
    (stored,) = (
        tensor for key, tensor in zoo.load(tmp_path / "runs").state_dict().items() if key.endswith("4.0.conv2.weight")
    )
    torch.testing.assert_close(stored, imagenet["layer4.0.conv2.weight"].half().float())


@pytest.mark.parametrize(
    "request_",
    [{"pretrained": True}, {"pretrained": "imagenet.pth"}, {"checkpoint_path": "x"}, {"pretrained_cfg_overlay": {}}],
    ids=str,
)
def test_a_weights_file_that_asks_is_refused(request_, fetched, tmp_path):
    model, path = zoo.create("custom", encoder={"name": f"timm/{NAME}"}), tmp_path / "model.safetensors"
    zoo.save(model, path)
    with safe_open(path, "pt") as file:
        description = json.loads(file.metadata()["ecg-zoo"])
    description["model"]["args"]["encoder"] |= request_
    tensors = {key: tensor.contiguous() for key, tensor in model.state_dict().items()}
    save_file(tensors, path, {"ecg-zoo": json.dumps(description)})
    with pytest.raises(zoo.ZooError, match=r"forged|not accepted"):
        zoo.load(path)
    assert not fetched


def test_a_models_own_code_cannot_ask(fetched, monkeypatch):
    monkeypatch.setitem(MODELS, "always_fetches", MODELS["custom"])  # so that it is removed afterwards
    del MODELS["always_fetches"]

    @zoo.register(zoo.InputSpec(fs=100, before=1, after=1))
    def always_fetches(spec):
        return Branch(spec, encoder(True))

    with pytest.raises(zoo.ZooError, match="as an argument"):
        zoo.create("always_fetches")
    assert not fetched


def test_mistakes_are_explained(imagenet, tmp_path, monkeypatch):
    def offline(*_, **__):
        raise OSError("No connection")

    monkeypatch.setattr("timm.models._builder.load_state_dict_from_hf", offline)
    files = {
        "shallow": {key: tensor for key, tensor in imagenet.items() if not key.startswith("layer4")},
        "deep": imagenet | {"layer4.1.conv1.weight": torch.ones(1)},
        "wide": imagenet | {"bn1.weight": torch.ones(500)},
        "list": [1, 2],
        "module": torch.nn.Linear(1, 1),
    }
    for name, content in files.items():
        torch.save(content, tmp_path / name)
    for part, message in [
        (encoder(True), "No connection.*local file"),
        (encoder(True, f"{NAME}.r160"), "Did you mean r160_in1k"),
        (encoder(1), "true, false"),
        (encoder(tmp_path / "absent"), "not a file"),
        (encoder(tmp_path / "shallow"), "lacks layer4"),
        (encoder(tmp_path / "deep"), "also has layer4.1"),
        (encoder(tmp_path / "wide"), "size mismatch"),
        (encoder(tmp_path / "list"), "no state_dict"),
        (encoder(tmp_path / "module"), "more than tensors"),
    ]:
        with pytest.raises(zoo.ZooError, match=message):
            zoo.create("custom", encoder=part)


def test_a_network_gets_standardised_images_whatever_the_signals_scale():
    model, seen = zoo.create("custom", encoder=encoder(True)).eval(), []
    (network,) = (module for module in model.modules() if isinstance(module, timm.models.ResNet))
    network.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0]))
    signal = model.example_batch(3).signal * torch.tensor([0.05, 1, 30])[:, None, None]
    assert model(torch.cat([signal, 0 * signal[:1]])).isfinite().all()
    variance, mean = torch.var_mean(seen[0][:3], (1, 2, 3), correction=0)
    torch.testing.assert_close((mean, variance), (torch.zeros(3), torch.ones(3)), atol=1e-3, rtol=0)


def test_weights_that_were_trained_on_raw_images_still_get_them(tmp_path):
    raw = zoo.create("custom", encoder={"name": f"timm/{NAME}", "standardize": False}).eval()
    zoo.save(zoo.create("custom", encoder=f"timm/{NAME}"), path := tmp_path / "model.safetensors")
    with safe_open(path, "pt") as file:
        description = file.metadata()
    earlier = {key: tensor.contiguous() for key, tensor in raw.state_dict().items() if not key.endswith("is_on")}
    save_file(earlier, path, description)

    batch = raw.example_batch(2)
    torch.testing.assert_close(zoo.load(path)(batch), raw(batch))
    zoo.save(zoo.load(path), path, half=False)
    torch.testing.assert_close(zoo.load(path)(batch), raw(batch))
