from dataclasses import fields

import pytest

from measures.errors import InputError
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.experiment import USUAL, Experiment
from trajtui.experiments.planning.experiment_file import experiment_text, read_experiment
from trajtui.experiments.planning.presets import PRESETS, SCALES, preset


def runs(*names, **settings):
    specs = Experiment().changed(**settings).runs()
    return [tuple(getattr(spec, name) for name in names) for spec in specs]


def test_every_field_and_every_parameter_is_a_setting():
    assert {f.name for f in fields(RunSpec)} - set(SETTINGS) == {"data", "load", "note", "repeat"}
    for method in METHODS.values():
        assert set(method.settings) <= set(SETTINGS)


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_a_default_reads_back_as_shown(setting):
    assert setting.parse(setting.show(setting.default)) == setting.default


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_a_default_that_is_given_reads_back_from_a_file(setting, tmp_path):
    setup = USUAL.changed(**{setting.name: setting.show(setting.default)})
    (tmp_path / "e.toml").write_text(experiment_text(setup))
    assert read_experiment(tmp_path / "e.toml").runs() == setup.runs()


def test_a_file_that_saved_no_window_as_0_opens(tmp_path):
    (tmp_path / "e.toml").write_text("version = 1\nwindow = [0, 5]")
    assert read_experiment(tmp_path / "e.toml").text("window") == "none,5"


def test_sweeps_cross():
    swept = runs("batch_size", "threads", batch_size="1,8", threads=[1, 2])
    assert swept == [(1, 1), (1, 2), (8, 1), (8, 2)]


def test_a_sweep_repeats_no_run_that_it_cannot_change():
    swept = runs("measure", "dim", measures="dtw,ffn", dim="32,64")
    assert swept == [("dtw", 128), ("ffn", 32), ("ffn", 64)]


def test_a_row_states_the_precision_really_used():
    swept = runs("measure", "precision", measures="edwp,ffn", precision="float32,float64")
    assert swept == [("edwp", "float64"), ("ffn", "float32")]


def test_each_index_goes_to_its_own_family():
    swept = runs("measure", "index", measures="dtw,ffn", index="scan,flat,hnsw")
    assert swept == [("dtw", "scan"), ("ffn", "flat"), ("ffn", "hnsw")]


def test_repeats_go_round_the_whole_set():
    swept = runs("measure", "repeat", measures="dtw,erp", repeats=2)
    assert swept == [("dtw", 1), ("erp", 1), ("dtw", 2), ("erp", 2)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measures": "dwt"}, "Did you mean dtw"),
        ({"target": "t3s"}, "Unknown target"),
        ({"batch_size": 0}, "--batch-size to a whole number, 1 or more"),
        ({"k": "2.5"}, "--k to a whole number"),
        ({"eps": "nan"}, "--eps to a number above 0"),
        ({"points": "200-20"}, "smaller number first"),
        ({"device": "gpu"}, "cpu, cuda or cuda:N"),
        ({"batchsize": 1}, "Did you mean batch_size"),
        ({"measures": ""}, "No measure is chosen"),
    ],
)
def test_a_bad_setting_gets_its_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        Experiment().changed(**settings).runs()


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_saved_as_a_file_makes_the_same_runs(tmp_path, name, scale):
    base = Experiment().changed(data='a "b".csv', split_gap=60, threads="1,auto")
    experiment = preset(name, scale, base).changed(gap="1,2;3,4")
    (tmp_path / "e.toml").write_text(experiment_text(experiment))
    assert set(read_experiment(tmp_path / "e.toml").runs()) == set(experiment.runs())


def test_a_row_is_enough_to_run_again():
    (spec,) = Experiment().changed(measures="erp", gap="5,6", bbox="1,2,3,4", k=7).runs()
    assert Experiment.of_run(RunSpec.from_row(spec.row())).runs() == [spec]


def test_data_is_found_beside_the_file(tmp_path):
    (tmp_path / "trips.csv").touch()
    (tmp_path / "e.toml").write_text('data = "trips.csv"', encoding="utf-16")
    assert read_experiment(tmp_path / "e.toml").data == str(tmp_path / "trips.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no settings"),
        ("k = ", "not valid TOML"),
        ("version = 2", "Upgrade"),
        ("k = 0", "--k"),
        ('version = "1"\ndata = ""', "data is blank"),
        ('data = "São.csv"', "Save it as UTF-8"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "e.toml").write_text(text, "cp1252")
    with pytest.raises(InputError, match=rf"e\.toml.*{message}"):
        read_experiment(tmp_path / "e.toml")
