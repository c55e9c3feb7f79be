"""RSTS (Chen et al., 2022): t2vec's autoencoder, with time as part of each token."""

from torch import Tensor

from encoders.features.layout import Blocks
from encoders.parts.layers import Head
from encoders.parts.seq2seq import TokenEncoder
from encoders.training.denoising import Corruption

_RATES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)


class Model(TokenEncoder):
    least_hits = 5
    corruption = Corruption(_RATES, _RATES, (50.0, 50.0, 300.0))

    def build(self) -> None:
        super().build()
        if self.target:
            self.head = Head(self.width, self.dim)

    def forward(self, tokens: Tensor, blocks: Blocks) -> Tensor:
        summary = self.summary(tokens, blocks)
        return self.head(summary) if self.target else summary[:, : self.dim]
