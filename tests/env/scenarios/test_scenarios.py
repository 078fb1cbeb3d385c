import re
import tomllib

import pytest

from yard_env import InputError, Scenario, load_scenario
from yard_env.scenarios import built_in_text, toml_text


def test_the_paper_file_states_every_setting_with_its_default():
    assert {"name": "paper"} | tomllib.loads(built_in_text("paper")) == Scenario().model_dump(
        mode="json", exclude_none=True
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_states_only_what_differs(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text(
        "# Süd\r\n[yard]\r\nrows = 6\r\n[fleet]\r\ncranes = 22\r\n", encoding, newline=""
    )
    expected = load_scenario(yard={"rows": 6}, fleet={"cranes": 22})
    assert load_scenario(path) == expected.model_copy(update={"name": "mine"})


def test_a_written_scenario_reads_back_the_same(tmp_path):
    names = [['A"1'], ["Süd\\2"]]
    scenario = load_scenario(
        "noisy", yard={"rows": 2, "blocks_per_row": 1, "block_names": names}, fleet={"cranes": 2}
    )
    (tmp_path / "copy.toml").write_text(toml_text(scenario), "utf-8")
    assert load_scenario(tmp_path / "copy.toml") == scenario


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[fleet]\ncrane = 3", "Did you mean 'cranes'?"),
        ("[flet]\ncranes = 3", "Did you mean 'fleet'?"),
        ("cranes = 3", "belongs under [fleet]"),
        ("[fleet]\ncranes = 3", "too few for 4 rows"),
        ("[fleet]\ncranes = 41", "too many for 4 rows"),
        ("[fleet]\nsafety_bays = 60", "60 bays apart"),
        ("[fleet]\nhandling_seconds = nan", "fleet.handling_seconds"),
        ("[yard]\nrows = 201", "200"),
        ("[yard]\nblock_names = [['A']]", "4 lists (rows) of 5"),
        ("[time]\nwindows = 100000", "five years"),
        ("[workload]\ninterarrival_seconds = [0.01, 1]", "5,000,000"),
        ("[workload]\ninterarrival_seconds = [25, 15]", "lower end"),
        ("[baselines]\naw_weights = [1, 2]", "three numbers"),
        ("[planning]\ninterference = 'none'", "'solid' or 'zones'"),
        ("[yard", "not valid TOML"),
    ],
)
def test_a_bad_scenario_is_refused_with_the_reason(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(tmp_path / "bad.toml")
