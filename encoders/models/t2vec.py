"""t2vec (Li et al., ICDE 2018): a GRU autoencoder on cells, where a near miss costs little."""

from torch import Tensor

from encoders.features.layout import Blocks
from encoders.parts.seq2seq import TokenEncoder
from encoders.training.denoising import Corruption


class Model(TokenEncoder):
    metric = "l2"
    least_hits = 100
    corruption = Corruption((0.0, 0.2, 0.4, 0.5, 0.6), (0.0, 0.2, 0.4, 0.6), (35.0, 35.0))

    def forward(self, tokens: Tensor, blocks: Blocks) -> Tensor:
        return self.summary(tokens, blocks)[:, : self.dim]
