"""The paper's experiments, each at the paper's scale and at one that takes minutes on a CPU."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from measures.errors import require_choice
from trajtui.experiments.definitions.spec import DAMAGES
from trajtui.experiments.planning.experiment import Experiment

SCALES = ("quick", "paper")
# A preset keeps these from the set-up that it is applied to.
_KEPT = ("device", "threads", "seed", "timeout", "memory_limit")
_PAPER_GPU_THREADS = 64

_SPATIAL = "dtw,erp,frechet,hausdorff"
_EXACT = f"{_SPATIAL},stedr,cdds,sar"
_INDEXABLE = "neutraj,t3s,trajcl,trjsr,trajgat"
_LEARNED = f"{_INDEXABLE},tmn,rsts"
_ALL = f"{_EXACT},{_LEARNED}"
_SHAPES = f"{_SPATIAL},sspd,edr,lcss,edwp"
_FEW = "dtw,hausdorff,neutraj,trajcl"


@dataclass(frozen=True)
class Preset:
    summary: str
    paper: Mapping[str, object]
    quick: Mapping[str, object]  # what differs from the paper's scale


def _timed(summary: str, quick: Mapping[str, object], **paper: object) -> Preset:
    """Weights do not change a model's speed, so these leave the models untrained."""
    usual = {"task": "pairs", "measure": _ALL, "train_seconds": 0, "repeats": 5}
    return Preset(summary, usual | paper, {"repeats": 1, **quick})


def _scored(summary: str, quick: Mapping[str, object], **paper: object) -> Preset:
    usual = {"task": "knn", "target": "hausdorff", "train_seconds": 3600, "repeats": 5}
    return Preset(summary, usual | paper, {"repeats": 1, "train_seconds": 30, **quick})


PRESETS = {
    "single-batched": _timed(
        "One-off pairs, one at a time and in batches",
        {"measure": f"{_EXACT},neutraj,t3s,trajcl", "size": 512},
        batch_size="1,512",
    ),
    "breakdown": _timed(
        "Where the time goes: pre-processing, embedding and comparing",
        {"size": 128},
    ),
    "largest-batch": _timed(
        "The largest batch that fits; the first that does not ends as oom",
        {"measure": _FEW, "size": 2048, "batch_size": "128,512,2048", "memory_limit": "256MB"},
        batch_size=[*(2**n for n in range(8, 17)), 100_000],
        repeats=1,
    ),
    "length": _timed(
        "Time against points per trajectory",
        {"measure": _FEW, "size": 256},
        points="20-200,200-400,400-800,800-1600",
        size=100_000,
    ),
    "dimension": _timed(
        "Time against embedding size",
        {"measure": "neutraj,t3s,trajcl", "size": 256},
        measure=_LEARNED,
        dim="32,64,128,256",
    ),
    "pair-count": _timed(
        "Time against the number of pairs",
        {"measure": _FEW, "size": "100,400,1600"},
        size="1000,10000,100000,1000000",
    ),
    "gpu-threads": _timed(
        "Time against GPU threads for each pair; needs a GPU",
        {"size": 10_000},
        measure=_EXACT,
        gpu_threads="1,2,4,8,16,32,64,128",
    ),
    "model-settings": _timed(
        "Time against TrjSR's image size and TrajGAT's node capacity",
        {"size": 32},
        measure="trjsr,trajgat",
        image_size="81x64,162x128,324x256",
        node_capacity="10,50,250",
    ),
    "reuse": _timed(
        "A matrix, with each embedding computed once",
        {"measure": f"{_EXACT},neutraj,t3s,trajcl,trajgat,rsts"},
        task="matrix",
    ),
    "knn": _scored(
        "kNN time and HR@50, with the paper's exact indexes and ours",
        {"measure": "dtw,hausdorff,neutraj,t3s,trajcl,landmark"},
        measure=f"{_SPATIAL},{_INDEXABLE},landmark",
        index="scan,dita,dft,bounds,ivf",
    ),
    "indexes": _scored(
        "Faiss flat, IVF and HNSW",
        {"measure": "trajcl,landmark"},
        measure=_INDEXABLE,
        index="flat,ivf,hnsw",
    ),
    "training-time": _scored(
        "HR@50 against training time",
        {"measure": "neutraj,t3s,trajcl", "train_seconds": "10,30", "size": 3000, "queries": 300},
        measure=_INDEXABLE,
        train_seconds="1200,2400,3600",
        repeats=1,
    ),
    "database-size": _scored(
        "kNN against the size of the database",
        {"measure": "dtw,hausdorff,trajcl,landmark", "size": "1000,3000,9000"},
        measure=f"{_SPATIAL},{_INDEXABLE}",
        size="10000,100000,1000000",
    ),
    "clustering": _scored(
        "k-medoids time and RI against the number of trajectories",
        {"measure": "dtw,hausdorff,neutraj,t3s,trajcl,landmark", "size": "100,1000,4000"},
        task="cluster",
        measure=f"{_SPATIAL},{_INDEXABLE},tmn",
        size="100,1000,10000",
    ),
    "ffn": _scored(
        "The simplest encoder beside Hausdorff and TrajCL",
        {"size": 4000},
        task="pairs,knn,cluster",
        measure="hausdorff,trajcl,ffn",
    ),
    "robustness": _scored(
        "Which measures still recognise a trip after each kind of damage",
        {
            "measure": f"{_SHAPES},neutraj,trajcl,t2vec,landmark",
            "size": 5000,
            "queries": 200,
            "train_seconds": 15,
        },
        task="identify",
        measure=f"{_SHAPES},stedr,cdds,sar,{_INDEXABLE},rsts,t2vec,landmark",
        damage=DAMAGES,
        size=100_000,
        queries=1000,
        repeats=1,
    ),
}


def preset(name: str, scale: str = "quick", base: Experiment | None = None) -> Experiment:
    """The preset on `base`'s data, with its hardware and limits."""
    require_choice("preset", name, PRESETS)
    require_choice("scale", scale, SCALES)
    base, chosen = base or Experiment(), PRESETS[name]
    kept = {setting: values for setting, values in base.given.items() if setting in _KEPT}
    experiment = replace(base, given=kept).changed(**chosen.paper)
    if "gpu_threads" in chosen.paper:
        gpus = [device for device in experiment.values("device") if device != "cpu"]
        experiment = experiment.changed(device=gpus or "cuda")
    elif scale == "paper":
        experiment = experiment.changed(gpu_threads=_PAPER_GPU_THREADS)
    return experiment.changed(**chosen.quick) if scale == "quick" else experiment
