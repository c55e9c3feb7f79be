from dataclasses import replace

from tests.ui.driving import dashboard, made_up
from trajtui.experiments.definitions.spec import DAMAGES
from trajtui.experiments.planning.experiment import STARTER
from trajtui.ui.state.choices import listed_choices

MRR = {"hausdorff": 0.5, "dtw": 0.9, "ffn": 0.3}


def first_run():
    for measure, mrr in MRR.items():
        yield from (made_up(measure=measure, task=task) for task in ("knn", "cluster"))
        for damage in DAMAGES:
            run = made_up(measure=measure, task="identify", damage=damage)
            yield replace(run, mrr=mrr, top1=mrr, mean_rank=2.0, per_query=(mrr,) * 50)


async def test_identify_leaves_the_small_screen_to_the_rest_and_decides_the_verdict():
    async with dashboard() as user:
        await user.has(list(first_run()))
        await user.sees("Results (21)")
        assert "identify" not in user.screen
        await user.press("2")
        await user.sees("Use dtw", "Compute dtw exactly", "─ Damage")
        await user.press("right")
        await user.sees("Time against accuracy")


def test_none_is_on_offer_as_a_target():
    assert listed_choices("target", STARTER, True)[-1].value == "none"
