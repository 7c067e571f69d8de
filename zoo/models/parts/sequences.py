"""Networks over a sequence of tokens, (B, tokens, features)."""

from functools import partial

import torch
from torch import Tensor, nn

from zoo.errors import ZooError


class MeanPool(nn.Module):
    def forward(self, tokens: Tensor) -> Tensor:
        return tokens.mean(1)


class BLSTM(nn.Module):
    """Gives each token `width` features, half from each direction."""

    def __init__(self, features: int, width: int = 64) -> None:
        super().__init__()
        self.lstm = nn.LSTM(features, max(1, width // 2), batch_first=True, bidirectional=True)
        self.features = 2 * self.lstm.hidden_size

    def forward(self, tokens: Tensor) -> Tensor:
        if tokens.device.type != "cpu":
            return self.lstm(tokens)[0]
        with torch.autocast("cpu", enabled=False):  # oneDNN has no bfloat16 LSTM on most processors
            return self.lstm(tokens.float())[0]


class TransformerPool(nn.Module):
    """A transformer encoder, then a weighted sum of its tokens with weights that it learns: (B, width)."""

    def __init__(
        self, features: int, tokens: int, width: int = 64, layers: int = 3, heads: int = 8, dropout: float = 0.1
    ) -> None:
        super().__init__()
        if width % heads:
            raise ZooError(f"A transformer {width} wide cannot have {heads} heads. Make the width a multiple of them.")
        self.project = nn.Identity() if features == width else nn.Linear(features, width)
        self.position = nn.Parameter(0.1 * torch.randn(tokens, width))
        layer = partial(nn.TransformerEncoderLayer, width, heads, 4 * width, dropout, batch_first=True, norm_first=True)
        self.layers = nn.Sequential(*(layer() for _ in range(layers)), nn.LayerNorm(width))
        self.weigh = nn.Linear(width, 1, bias=False)

    def forward(self, tokens: Tensor) -> Tensor:
        tokens = self.frames(tokens).mT
        return (self.weigh(tokens).softmax(1) * tokens).sum(1)

    def frames(self, tokens: Tensor) -> Tensor:
        return self.layers(self.project(tokens) + self.position).mT
