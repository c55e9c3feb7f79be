"""One record per learned measure. Reading it imports neither torch nor faiss."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from encoders.checks import parse_image_size
from measures.errors import require_choice
from measures.parameters import positive_count, positive_number

Setting = int | float | str

VECTOR_INDEXES = ("flat", "ivf", "hnsw")
LOSSES = ("own", "ranking")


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
    fidelity: str = ""  # how closely it follows its original, if it has one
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
_studied = partial(ModelInfo, fidelity="follows the study's code")
_original = partial(ModelInfo, fidelity="follows the original")
_adapted = partial(ModelInfo, fidelity="adapted from the original")
_second_hand = partial(ModelInfo, fidelity="follows re-implementations")
_rebuilt = partial(ModelInfo, fidelity="reconstructed from descriptions")

MODELS: dict[str, ModelInfo] = {
    info.name: info
    for info in (
        _studied("ffn", "FFN", "two layers on each point, then the mean"),
        _studied("neutraj", "NEUTRAJ", "an LSTM with a memory for each grid cell", _CELLS),
        _studied("tmn", "TMN", "an LSTM over points matched across a pair", pairwise=True),
        _studied("t3s", "T3S", "an LSTM on points blended with attention on cells", _CELLS),
        _studied(
            "trajcl",
            "TrajCL",
            "attention on cells, steered by geometry",
            _CELLS,
            self_supervised=True,
        ),
        _studied(
            "trjsr",
            "TrjSR",
            "a CNN on a super-resolved image of the trajectory",
            {"dim": 128, "image_size": "162x128"},
            self_supervised=True,
        ),
        _studied(
            "trajgat",
            "TrajGAT",
            "graph attention over points and quadtree leaves",
            {"dim": 128, "node_capacity": 50},
        ),
        _studied(
            "rsts",
            "RSTS",
            "a GRU autoencoder on space-time cells",
            _CELLS,
            needs_time=True,
            self_supervised=True,
        ),
        _adapted("t2vec", "t2vec", "a GRU autoencoder on grid cells", _CELLS, self_supervised=True),
        _second_hand("traj2simvec", "Traj2SimVec", "an LSTM taught on prefixes and aligned points"),
        _original(
            "cltsim",
            "CL-Tsim",
            "an LSTM on cells, taught by contrast",
            _CELLS,
            self_supervised=True,
        ),
        _rebuilt(
            "cstrm",
            "CSTRM",
            "attention on cells, some of them masked",
            _CELLS,
            self_supervised=True,
        ),
        _rebuilt("chen", "Chen et al.", "NEUTRAJ on evenly resampled, smoothed trips", _CELLS),
        _adapted(
            "tedjopurnomo",
            "Tedjopurnomo et al.",
            "a GRU on cells and times of day, with three losses",
            needs_time=True,
            self_supervised=True,
        ),
        _adapted(
            "play2vec",
            "Play2vec",
            "an LSTM autoencoder on maps of the cells that a stretch occupies",
            self_supervised=True,
        ),
        _rebuilt(
            "at2vec",
            "At2vec",
            "attention over place and time, and over points; without activities",
            needs_time=True,
            self_supervised=True,
        ),
        _original("tsmini", "TSMini", "attention on local sub-views, taught neighbours' order"),
        _original(
            "simformer", "SIMformer", "one transformer layer, and a distance to suit the target"
        ),
        _original("convtraj", "ConvTraj", "convolutions over the points' order and over an image"),
        ModelInfo("landmark", "Landmark", "distances from fixed places; trajtui's own"),
    )
}
SELF_SUPERVISED = tuple(name for name, info in MODELS.items() if info.self_supervised)
