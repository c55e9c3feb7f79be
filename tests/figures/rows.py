"""Made-up results that fill every kind of figure."""

import random

from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import DAMAGES, RunSpec


def run(dataset="city", fingerprint="f", hardware="cpu", figures=None, **settings):
    spec = RunSpec(**{"size": 1000, "queries": 100} | settings).normalised()
    known = {"dataset": dataset, "fingerprint": fingerprint, "hardware": hardware}
    return Result(spec, **known, **({"total_s": 1.0} if figures is None else figures))


def everything(measures, dataset="city", severities=(1.0,)):
    rng, results = random.Random(0), []
    for measure in measures:
        time, score = 10 ** rng.uniform(-3, 1), rng.uniform(0.2, 0.9)
        learned = RunSpec(measure=measure).method.learned
        for repeat in (1, 2, 3):
            noisy = score + rng.uniform(0, 0.08)
            costs = {"total_s": time * rng.uniform(1, 1.5), "peak_ram_mb": 90 * noisy}
            costs |= {"train_s": 30.0} if learned else {}
            knn = {"build_s": time / 7, "hr_at_k": noisy, "label_precision": score}
            cluster = {"ri": 0.5 + noisy / 2, "ri_chance": 0.55, "ari": noisy - 0.3}
            cluster |= {"ari_ceiling": 0.7, "tightness": noisy, "tightness_chance": 0.4}
            for task, scores in ("knn", knn | {"label_chance": 0.25}), ("cluster", cluster):
                settings = {"task": task, "measure": measure, "repeat": repeat, "labels": "mode"}
                results.append(run(dataset, figures=costs | scores, **settings))
        for size in (1000, 2000, 10_000, 100_000):
            figures = {"total_s": time * size / 1000}
            results.append(run(dataset, figures=figures, task="pairs", measure=measure, size=size))
        for damage in DAMAGES:
            for severity in severities:
                settings = {"measure": measure, "damage": damage, "severity": severity}
                figures = {"mrr": rng.random(), "total_s": time}
                results.append(run(dataset, figures=figures, task="identify", **settings))
    return results
