"""Reading trips as cell tokens, and the GRU encoder over them that t2vec and RSTS share."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from encoders.encoder import Encoder
from encoders.features.grid import Grid
from encoders.features.layout import Blocks, Steps
from encoders.features.tokens import (
    COVERED_IN_TIME,
    SLOT_SECONDS,
    Vocabulary,
    fitting_slot,
    frequent,
    token_keys,
)
from encoders.parts.layers import waves
from encoders.storage import Arrays
from encoders.training.denoising import Corruption, Denoising
from encoders.training.labels import Lesson, Practice
from encoders.training.loop import PRE_TRAINING, Stage
from measures.trajectories import Trajectories


class BidirectionalGru(nn.Module):
    """Three layers. Each direction is run apart, so that padding always comes last.

    Without `long_memory` its final states start out knowing only the ends. With it they also
    count the points, which helps to imitate a target, but tells a trip from a thinned copy.
    """

    def __init__(self, width: int, long_memory: bool) -> None:
        super().__init__()
        self.ahead, self.behind = (
            nn.ModuleList(nn.GRU(width, width // 2, batch_first=True) for _ in range(3))
            for _ in range(2)
        )
        self.dropout = nn.Dropout(0.2)
        for top in (self.ahead[-1], self.behind[-1]) if long_memory else ():
            update_gate = top.get_parameter("bias_ih_l0").detach().chunk(3)[1]
            update_gate.uniform_(0, math.log(100))  # as in `prime_gates`

    def forward(self, x: Tensor, blocks: Blocks) -> tuple[Tensor, Tensor]:
        """The top layer's output at every point, and every layer's final states."""
        finals: list[Tensor] = []
        learning = x.device.type == "cpu" and torch.is_grad_enabled()
        steps = Steps(blocks.host_lengths, x.device) if learning else None
        for ahead, behind in zip(self.ahead, self.behind, strict=True):
            x = self.dropout(x) if finals else x
            sides = x, x.index_select(0, blocks.backwards)
            if steps:
                there, back = _side_by_side((ahead, behind), torch.stack(sides), steps)
            else:
                there, back = map(blocks.recur, (ahead, behind), sides)
            finals.append(torch.cat([there[blocks.last], back[blocks.last]], dim=1))
            x = torch.cat([there, back.index_select(0, blocks.backwards)], dim=1)
        return x, torch.stack(finals)


def _side_by_side(layers: tuple[nn.Module, ...], inputs: Tensor, steps: Steps) -> Tensor:
    """Each GRU on its own (points, features) inputs, all in one loop and without padding.

    On a CPU, torch has no fused GRU, and a small batch's time goes on the number of calls.
    """
    from_input, from_state, input_bias, state_bias = (
        torch.stack([layer.get_parameter(f"{name}_l0") for layer in layers])
        for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    from_state, state_bias, width = from_state.mT, state_bias[:, None], from_state.shape[2]
    inputs = torch.baddbmm(input_bias[:, None], inputs.index_select(1, steps.order), from_input.mT)
    parts = (part.split(steps.running, dim=1) for part in inputs.split(2 * width, dim=2))
    h, outputs = inputs.new_zeros(len(layers), steps.running[0], width), []
    for count, gates, candidate in zip(steps.running, *parts, strict=True):
        if count < h.shape[1]:
            h = h[:, :count]
        own_gates, own_candidate = torch.baddbmm(state_bias, h, from_state).split(2 * width, dim=2)
        reset, keep = (gates + own_gates).sigmoid().chunk(2, dim=2)
        h = torch.lerp(torch.addcmul(candidate, reset, own_candidate).tanh(), h, keep)
        outputs.append(h)
    return torch.cat(outputs, dim=1).index_select(1, steps.order.argsort())


class TokenReader(Encoder):
    """A model that reads each point as a token."""

    keeps_inputs = True
    least_hits: int  # for a token to enter the vocabulary, given data enough
    corruption: Corruption

    def survey(self, train: Trajectories) -> Arrays:
        points, grid, hits = train.points, self._grid(), self.least_hits
        if not self.info.needs_time:
            return {"vocabulary": frequent(token_keys(points, grid, False), hits)}
        slot = fitting_slot(points, grid, hits)
        keys = frequent(token_keys(points, grid, True, slot), hits, COVERED_IN_TIME)
        return {"vocabulary": keys, "slot": np.array([slot])}

    def build(self) -> None:
        self.width = self.dim + self.dim % 2
        (slot,) = self.tables.get("slot", [SLOT_SECONDS])  # older files have none
        keys, timed = self.tables["vocabulary"], self.info.needs_time
        self.vocabulary = Vocabulary(keys, self._grid(), timed, slot)

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Blocks]:
        return self.tensor(self.vocabulary.tokens(batch.points)), Blocks(batch.lengths, self.device)

    def _grid(self) -> Grid:
        return Grid(self.frame, float(self.settings["cell_size"]))

    def _placed_vectors(self) -> Tensor:
        """Token vectors that start as random waves over the map, as most tokens are seldom seen."""
        return waves(self.vocabulary.places * (self._grid().size / self.frame.spread), self.width)


class TokenEncoder(TokenReader):
    def build(self) -> None:
        super().build()
        self.embedding = nn.Embedding.from_pretrained(self._placed_vectors(), freeze=False)
        self.gru = BidirectionalGru(self.width, long_memory=bool(self.target))

    def summary(self, tokens: Tensor, blocks: Blocks) -> Tensor:
        """The top layer's final states in both directions."""
        return self.gru(self.embedding(tokens), blocks)[1][-1]

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield from (replace(stage, share=PRE_TRAINING) for stage in self.own_stages(lesson))
        yield self.supervised(lesson, rate=1e-3, batch_sizes=(32, 128))

    def own_stages(self, practice: Practice) -> Iterator[Stage]:
        loss = Denoising(self.embedding, self.gru, self.vocabulary, self.corruption, practice)
        yield Stage("denoising", loss, list(loss.parameters()), 1e-3, (16, 128))
