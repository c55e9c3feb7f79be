"""Picking the back end for a device. Each is imported only when it is asked for."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from measures.backend import Backend
from measures.catalog import MEASURES
from measures.rules import kernel_name, rule_of
from measures.rules.settings import settings_of
from measures.system.threads import thread_count


def open_backend(
    name: str, precision: str, parameters: Mapping[str, Any], threads: int | None, gpu: int | None
) -> Backend:
    """`threads` are the CPU's if `gpu` is None, and else those that share a pair on that GPU.

    None leaves their number open.
    """
    measure = MEASURES[name]
    if measure.plugin and measure.cpu_only:
        from measures.user_code.function_backend import FunctionBackend

        return FunctionBackend(name, parameters, measure.needs_time)
    ours = partial(_our_backend, name, precision, parameters, threads, gpu)
    if measure.plugin:
        from measures.user_code.rule_backend import RuleBackend

        return RuleBackend(name, ours)
    return ours()


def _our_backend(
    name: str, precision: str, parameters: Mapping[str, Any], threads: int | None, gpu: int | None
) -> Backend:
    name = kernel_name(name, parameters)
    if gpu is None:
        from measures.cpu.approximating import ApproximatingBackend
        from measures.cpu.backend import CpuBackend

        kind = ApproximatingBackend if getattr(rule_of(name), "exact", "") else CpuBackend
        return kind(name, precision, settings_of(parameters), thread_count(threads))
    from measures.cuda.backend import CudaBackend

    return CudaBackend(name, precision, settings_of(parameters), threads, gpu)
