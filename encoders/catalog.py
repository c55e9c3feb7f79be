"""One record per learned measure. Reading it imports neither torch nor faiss."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from encoders.checks import parse_image_size
from measures.errors import require_choice
from measures.parameters import positive_count, positive_number

Setting = int | float | str

VECTOR_INDEXES = ("flat", "ivf", "hnsw")
LOSSES = ("own", "ranking")
# How closely a model follows its original, closest first.
FIDELITIES = (
    "follows the original",
    "follows the study",
    "adapted from the original",
    "follows re-implementations",
    "reconstructed from descriptions",
)


@dataclass(frozen=True, eq=False)
class ModelInfo:
    """A model's description. Its code is the class `Model` in `encoders/models/<name>.py`."""

    name: str
    title: str
    summary: str
    settings: Mapping[str, Setting] = field(default_factory=lambda: {"dim": 128})
    needs_time: bool = False
    pairwise: bool = False  # it reads two trajectories at once, so it has no embedding to index
    self_supervised: bool = False  # it has an objective of its own, so it can do without a target
    fidelity: str = ""  # one of `FIDELITIES`, if it has an original
    plugin: str = ""  # the hash of the user's code, if the model is theirs

    def resolve(self, given: Mapping[str, Setting]) -> dict[str, Setting]:
        """The default settings with the given ones, checked, in their place."""
        settings = dict(self.settings)
        for name, value in given.items():
            require_choice(f"{self.name} setting", name, self.settings)
            if name == "image_size":
                settings[name] = "{}x{}".format(*parse_image_size(value))
            elif isinstance(self.settings[name], int):
                settings[name] = positive_count(name, value)
            else:
                settings[name] = positive_number(name, value)
        return settings


_CELLS = {"dim": 128, "cell_size": 100.0}

MODELS: dict[str, ModelInfo] = {
    info.name: info
    for info in (
        ModelInfo("ffn", "FFN", "two layers on each point, then the mean"),
        ModelInfo("neutraj", "NEUTRAJ", "an LSTM with a memory for each grid cell", _CELLS),
        ModelInfo("tmn", "TMN", "an LSTM over points matched across a pair", pairwise=True),
        ModelInfo("t3s", "T3S", "an LSTM on points blended with attention on cells", _CELLS),
        ModelInfo(
            "trajcl",
            "TrajCL",
            "attention on cells, steered by geometry",
            _CELLS,
            self_supervised=True,
        ),
        ModelInfo(
            "trjsr",
            "TrjSR",
            "a CNN on a super-resolved image of the trajectory",
            {"dim": 128, "image_size": "162x128"},
            self_supervised=True,
        ),
        ModelInfo(
            "trajgat",
            "TrajGAT",
            "graph attention over points and quadtree leaves",
            {"dim": 128, "node_capacity": 50},
        ),
        ModelInfo(
            "rsts",
            "RSTS",
            "a GRU autoencoder on space-time cells",
            _CELLS,
            needs_time=True,
            self_supervised=True,
        ),
        ModelInfo(
            "t2vec", "t2vec", "a GRU autoencoder on grid cells", _CELLS, self_supervised=True
        ),
        ModelInfo("landmark", "Landmark", "distances from fixed places; trajtui's own"),
    )
}
SELF_SUPERVISED = tuple(name for name, info in MODELS.items() if info.self_supervised)
