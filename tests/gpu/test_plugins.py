import numpy as np
import pytest

import measures
from measures.rules.base import Scan
from measures.rules.sspd import RULE as SSPD
from tests.plugged import RULE, unplugged  # noqa: F401

pytestmark = pytest.mark.gpu


def test_a_rule_of_each_family_runs_on_the_gpu():
    exec(RULE, {})
    measures.register("my_sspd", SSPD)
    measures.register("rise", Scan(lambda a, b, s: 1, lambda a, b, s, i, j: abs(a[0, 1] - b[0, 1])))
    random = np.random.default_rng(0)
    trips = [random.normal(0, 500, (n, 2)) for n in (1, 3, 20, 50)]
    for name in ("squared_dtw", "my_sspd", "rise"):
        on_gpu = measures.cdist(trips, trips, name, device="cuda")
        np.testing.assert_allclose(on_gpu, measures.cdist(trips, trips, name), atol=1e-6)
