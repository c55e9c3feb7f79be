from dataclasses import replace
from pathlib import Path

import pytest

from measures.catalog import MEASURES
from tests.ui.driving import LARGE, SETUP, dashboard, made_up
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.instruments.hardware import Device
from trajtui.experiments.planning.presets import preset
from trajtui.ui.state.choices import listed_choices

pytestmark = pytest.mark.usefixtures("scripted")


async def test_a_typed_list_is_a_sweep_and_a_bad_value_is_refused():
    async with dashboard(SETUP.changed(task="knn")) as user:
        await user.press(*["down"] * 5, "enter")
        await user.fill("0")
        await user.sees("Batch size cannot be '0'")
        await user.fill("8, 64,512")
        await user.sees("8,64,512", "Start 9 runs")
        await user.run(9)
        await user.sees("batch_size (log) →", "● hausdorff")
        await user.press("a")
        await user.sees("dtw batch_size=64")


async def test_measures_are_ticked_in_a_dialog_or_beside_the_plots():
    async with dashboard(size=LARGE) as user:
        await user.press("m")
        await user.sees("space tick")
        await user.press("space", "down", "space", "enter")
        await user.sees("[ ] dtw", "[x] frechet")
        await user.press("tab", "space")
        assert user.session.experiment.values("measure") == ("hausdorff", "ffn", "frechet", "dtw")


async def test_typing_in_the_picker_searches_and_hidden_ticks_are_kept():
    async with dashboard() as user:
        await user.press("m")
        await user.sees("Exact: by alignment", "type a name")
        await user.press(*"edr")
        await user.sees("Search: edr", "[ ] stedr", "\n│ Edits per point")
        assert "[x] dtw" not in user.screen
        await user.press("space", *"subseq", "space", *"zzz")
        await user.sees("No measure matches", "ticked: hausdorff, dtw, ffn, edr, lcss")
        await user.press("space", "escape")
        await user.sees("type a name")
        await user.press("enter")
        await user.settled()
        ticked = user.session.experiment.values("measure")
        assert ticked == ("hausdorff", "dtw", "ffn", "edr", "lcss")
        assert not user.results  # the r of edr ran nothing


async def test_a_target_is_found_by_name_and_a_failed_search_chooses_nothing():
    async with dashboard() as user:
        await user.press(*["down"] * 3, "enter")
        await user.sees("type a name")
        await user.press(*"sspdx", "enter")
        await user.sees("No measure matches")
        await user.press("backspace", "enter")
        await user.until(lambda: user.session.experiment.values("target") == ("sspd",))


async def test_the_list_on_the_first_screen_leaves_the_commands_their_keys():
    async with dashboard(size=LARGE) as user:
        await user.press("tab")
        await user.run(6)


async def test_a_late_plug_in_is_listed_in_a_group_of_its_own(monkeypatch):
    async with dashboard() as user:
        mine = replace(MEASURES["owd"], name="mine", summary="My [b]idea.", plugin="3fa2")
        monkeypatch.setitem(MEASURES, "mine", mine)
        await user.press("m")
        await user.sees("type a name")
        await user.press(*"plug", "space")
        await user.sees("Plug-ins", "[x] mine", "My [b]idea.")
        await user.press("enter")
        await user.until(lambda: "mine" in user.session.experiment.values("measure"))


async def test_normalising_is_ticked_and_a_windowed_run_says_so():
    async with dashboard(SETUP.changed(window=5, normalise=False)) as user:
        await user.press(*["down"] * 8, "enter")
        await user.sees("[x] no", "Divide DTW")
        await user.press("down", "enter")
        await user.until(lambda: user.session.experiment.values("normalise") == (True,))
        await user.has([made_up(measure="dtw", window=5), made_up(measure="hausdorff")])
        await user.sees("dtw window=5")


async def test_a_measure_that_needs_time_is_disabled_with_the_reason():
    rows = (f"t{n % 3},{-8.6 + n / 1e4},{41.1 + n / 1e4}\n" for n in range(90))
    Path("untimed.csv").write_text("id,lon,lat\n" + "".join(rows))
    async with dashboard(SETUP.changed(data="untimed.csv")) as user:
        await user.press("m")
        await user.sees("space tick")
        await user.press("home", "down", "space")
        await user.sees("[-] cdds")
        await user.sees(" cdds needs timestamps, and this data has none.  ")
        await user.press("enter")
        assert "cdds" not in user.session.experiment.values("measure")


async def test_gpus_are_listed_with_their_free_memory(monkeypatch):
    found = [Device("cpu", "Some CPU")]
    monkeypatch.setattr("trajtui.ui.dialogs.edit.list_devices", lambda: found)
    async with dashboard() as user:
        await user.press(*["down"] * 4, "enter")
        await user.sees("[-] cuda  No NVIDIA GPU")
        await user.press("down", "enter", "escape")
        assert user.session.experiment.values("device") == ("cpu",)
        found += [Device("cuda:0", "Big GPU", 31_500_000_000), Device("cuda:1", "Shy GPU")]
        await user.press("enter")
        await user.sees("Big GPU, 31.5 GB free", "Shy GPU, N/A free")
        await user.press("down", "space", "enter")
        await user.sees("cpu,cuda:0")


def test_an_index_that_no_chosen_measure_can_use_says_which_would():
    choices = listed_choices("index", SETUP.changed(measure="hausdorff"), has_time=True)
    obstacles = {choice.value: choice.obstacle for choice in choices}
    assert obstacles["dita"] == "Needs dtw or erp among the measures."
    assert obstacles["ivf"] == "Needs a learned measure among the measures."
    assert obstacles["dft"] is obstacles["auto"] is None


async def test_every_setting_is_listed_and_can_be_restored():
    async with dashboard(SETUP.changed(memory_limit="2GB"), (100, 90)) as user:
        await user.press("s")
        await user.sees(*(f" {setting.label} " for setting in SETTINGS.values()))
        await user.press("end", "delete", "escape")
        assert user.session.experiment == SETUP


async def test_a_preset_is_loaded_at_either_scale():
    async with dashboard() as user:
        await user.press("p", "down", "right", "enter")
        assert user.session.experiment.given == preset("breakdown", "paper", SETUP).given
        await user.press("p", "enter")
        assert user.session.experiment.given == preset("single-batched", "quick", SETUP).given


async def test_the_command_palette_reaches_any_setting():
    async with dashboard() as user:
        await user.press("ctrl+p", *"SARpi")
        await user.sees("Set SAR pieces")
        await user.press("enter")
        await user.sees("blank restores 10")
        await user.fill("4")
        await user.until(lambda: user.session.experiment.values("pieces") == (4,))
