from dataclasses import asdict, fields

import pytest
from builders import ROOT, write

from cpcore.base.errors import UserError
from cpcore.base.schemas import schema
from cpcore.pipeline.config import Config
from cpcore.pipeline.config_file import complete_config, read_config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_config_values_are_typed_by_the_schema(tmp_path, encoding):
    text = (
        "outdir: 001\r\npenalty: 1e4\r\nmark: no\r\nloss: Poisson\r\ntrack_line: Yes\r\nlabels:\r\nblacklist: b.bed\r\n"
    )
    path, blacklist = write(tmp_path / "c.yaml", text.encode(encoding)), write(tmp_path / "b.bed", "")
    config = complete_config(read_config(path), path, [tmp_path])
    expected = {"outdir": "001", "penalty": 10000, "mark": "no", "loss": "poisson", "track_line": True, "labels": None}
    assert asdict(config).items() >= (expected | {"max_q": 0.05, "blacklist": str(blacklist)}).items()
    assert complete_config(asdict(config), "again") == config


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("outdir: a\nlables: x\n", "line 2: 'lables' is not a setting. Did you mean 'labels'"),
        ("penalty: 1\npenalty: 2\n", "line 2: penalty is set twice"),
        ("penalty: 1,5\n", "line 1: penalty: '1,5' is not of type 'number'"),
        ("penalty: nan\n", "line 1: penalty"),
        ("max_q: 5\n", "line 1: max_q: 5 is greater"),
        ("loss: l2\n", "one of auto, poisson"),
        ("a: 1\n\tb: 2\n", "line 2: this is not YAML"),
        ("samples:s.tsv\n", "holds no settings"),
        ("compare: '[&a [x, y], &b [*a, *a], &c [*b, *b], [*c, *c]]'\n", "nested too deeply"),
        ("compare: '&a [*a]'\n", "nested too deeply"),
        ("format_version: 2\n", "config format version 2"),
    ],
)
def test_bad_configs_are_located(tmp_path, text, message):
    path = write(tmp_path / "c.yaml", text)
    with pytest.raises(UserError, match=message):
        complete_config(read_config(path), path)


def test_every_key_and_column_is_documented():
    text = (ROOT / "config/README.md").read_text()
    assert [key for name in ("config", "samples") for key in schema(name)["properties"] if f"`{key}`" not in text] == []


def test_the_record_has_the_schemas_keys_and_survives_the_way_to_a_job():
    assert [each.name for each in fields(Config)] == list(schema("config")["properties"])
    config = complete_config({"copy_number": ["a", "b"], "penalty": "1e4", "mark": "001"}, "")
    assert Config.from_json(config.as_json()) == config
