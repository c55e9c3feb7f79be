import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import measures
from encoders.catalog import MODELS
from measures.catalog import MEASURES
from measures.compiling.kernel_cache import cache_folders
from measures.errors import InputError, UserError
from measures.rules.base import Scan
from measures.rules.dtw import Dtw
from measures.rules.plain import apart, last_cell
from measures.rules.sspd import RULE as SSPD
from measures.user_code.digest import digest_of
from measures.user_code.registry import MODEL_NAMES
from tests.plugged import RULE, unplug, unplugged  # noqa: F401

_RANDOM = np.random.default_rng(0)
TRIPS = [_RANDOM.normal(0, 500, (n, 3)) for n in _RANDOM.integers(1, 12, 70)]


def one_way(a, b):
    return 1 + np.linalg.norm(a[0, :2] - b[-1, :2]) + len(a)


def table(function):
    return np.array([[function(a, b) for b in TRIPS] for a in TRIPS])


@pytest.mark.parametrize("higher", [False, True])
def test_a_function_gets_every_pair_in_the_order_given(higher):
    measures.register("mine", one_way, higher_is_closer=higher)
    expected = table(one_way)
    assert measures.distance(TRIPS[3], TRIPS[0], "mine") == expected[3, 0]
    assert np.array_equal(measures.cdist(TRIPS, TRIPS, "mine"), expected)
    assert np.array_equal(measures.paired(TRIPS, TRIPS, "mine"), expected.diagonal())
    assert np.array_equal(measures.pdist(TRIPS, "mine"), expected[np.triu_indices(70, 1)])
    _, found = measures.ExactIndex(TRIPS, "mine").search(TRIPS, 3)
    assert np.array_equal(found, (-expected if higher else expected).argsort(kind="stable")[:, :3])


def test_a_function_gets_what_it_declares():
    measures.register("flat", lambda a, b: a.shape[1])
    measures.register(
        "timed", lambda a, b, eps: a.shape[1] + eps, needs_time=True, parameters=["eps"]
    )
    assert measures.distance(*TRIPS[:2], "flat") == 2
    assert measures.distance(*TRIPS[:2], "timed", eps=4) == 7
    for options, said in [
        ({"ground": "sphere"}, "works on the plane"),
        ({"window": 3}, "no parameter"),
        ({"device": "cuda"}, "does not run on a GPU"),
    ]:
        with pytest.raises(InputError, match=said):
            measures.distance(*TRIPS[:2], "flat", **options)


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda a, b: np.nan, "gave nan"),
        (lambda a, b: np.inf, "gave inf"),
        (lambda a, b: None, "gave None"),
        (lambda a, b: "1.5", "gave a str"),
        (lambda a, b: a[:, 0], "gave a ndarray"),
        (lambda a, b: a.fill(0), r"test_plugins.py, line \d+: .*read-only"),
        (lambda a, b: a.setflags(write=True), "WRITEABLE"),
        (lambda a, b: sys.exit(3), r"sys.exit\(3\)"),
    ],
)
def test_a_function_that_breaks_the_contract_is_an_error(function, said):
    measures.register("mine", function)
    with pytest.raises(UserError, match=said):
        measures.cdist(TRIPS, TRIPS, "mine")


@pytest.mark.parametrize(
    "name", ["dtw", "ffn", "none", "mine", "a__b", "a_", "A", "a,b", "../a", "", "a\n", "a" * 33, 3]
)
def test_a_taken_or_unfit_name_is_refused(name):
    measures.register("mine", one_way)
    before = dict(MEASURES)
    with pytest.raises(InputError, match=r"is taken|cannot name"):
        measures.register(name, lambda a, b: 0)
    assert before == MEASURES


def test_the_names_of_the_models_are_all_reserved():
    assert set(MODEL_NAMES) == set(MODELS)


@pytest.mark.parametrize("function", [3, dict, lambda a: 0])
def test_what_is_no_function_of_two_is_refused(function):
    with pytest.raises(InputError, match="cannot be called"):
        measures.register("mine", function)


def test_the_hash_follows_values_and_code_that_is_in_no_file():
    def typed(text):
        exec(text, scope := {"np": np})
        return scope["f"]

    def scaled(by):
        return lambda a, b: by

    def all_of_them():
        return [
            *map(scaled, (1, 2, np.zeros(3), np.ones(3), {"k": 1}, {"k": 2})),
            *(partial(one_way, b=k) for k in (1, 2)),
            *(typed(f"def g(): return {k}\ndef f(a, b): return g()") for k in (1, 2)),
            *(typed(f"K = {k}\nf = lambda a, b: [K for _ in a]") for k in (1, 2)),
            *(typed(f"class f:\n def cell(self): return {k}") for k in (1, 2)),
        ]

    first, second = ([digest_of(code)[0] for code in all_of_them()] for _ in range(2))
    assert first == second
    assert len(set(first)) == len(first)


def test_the_hash_is_the_same_in_every_process_and_loads_no_numba():
    code = (
        "import sys, logging, measures.catalog as c, measures; log = logging.getLogger();"
        "S = {'a', 'b', 'c'}; measures.register('m', lambda a, b: (S, log, a in {'x', 'y'}));"
        "print(c.MEASURES['m'].plugin); assert 'numba' not in sys.modules"
    )
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "123"
    }
    assert len(printed) == 1


def test_the_manuals_rule_runs_on_our_kernels_and_is_not_kept_on_disk():
    def plain(a, b):
        borders = [np.inf] * len(a), [np.inf] * len(b)
        return last_cell(a, b, *borders, lambda p, q, *near: apart(p, q) ** 2 + min(near))

    exec(RULE, {})
    expected = [[plain(a, b) for b in TRIPS] for a in TRIPS[:5]]
    np.testing.assert_allclose(measures.cdist(TRIPS[:5], TRIPS, "squared_dtw"), expected)
    a, b = (
        TRIPS[0][[0] * 5] * [[0], [9], [9], [9], [9]],
        TRIPS[0][[0] * 5] * [[0], [0], [0], [0], [9]],
    )
    assert measures.distance(a, b, "squared_dtw") == 0
    banded = measures.distance(a, b, "squared_dtw", window=1)
    assert banded == pytest.approx(2 * apart(a[0], a[1]) ** 2)
    assert not [file for folder in cache_folders() for file in folder.glob("*squared_dtw*")]


def test_an_enumeration_gives_what_ours_does():
    measures.register("mine", SSPD)
    assert np.array_equal(measures.pdist(TRIPS, "mine"), measures.pdist(TRIPS, "sspd"))


def test_a_scan_that_is_registered_anew_is_compiled_anew():
    for factor in (2.0, 3.0):
        unplug()
        source = f"lambda a, b, s, i, j: {factor} * (len(a) + len(b))"
        measures.register("mine", Scan(lambda a, b, s: 1, eval(source)))
        assert measures.distance(TRIPS[0][:1], TRIPS[0][:2], "mine") == 3 * factor


class PerRow(Dtw):
    def finish(self, cost, weight_a, weight_b):
        return cost / weight_a


class Broken(Dtw):
    def cell(self, a, b, diagonal, up, left):
        return a.z


@pytest.mark.parametrize(
    ("rule", "reference", "said"),
    [
        (PerRow, None, "with the two swapped"),
        (Scan(lambda a, b, s: 1, lambda a, b, s, i, j: a[0, 0]), None, "with the two swapped"),
        (Scan(lambda a, b, s: 1, lambda a, b, s, i, j: 1.0), one_way, "its reference gives"),
        (Scan(lambda a, b, s: 1, lambda a, b, s, i, j: np.nan), None, "gave nan"),
        (Broken, None, r"test_plugins.py, line \d+: AttributeError"),
    ],
)
def test_an_unsound_rule_gives_no_number(rule, reference, said):
    measures.register("mine", rule, reference=reference)
    with pytest.raises(UserError, match=said):
        measures.distance(*TRIPS[:2], "mine")
