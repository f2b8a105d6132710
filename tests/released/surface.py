"""Describes what users can rely on. `python surface.py > COMMIT.json` records it at a release."""

import contextlib
import inspect
import io
import json
import re
import subprocess
import sys
import tempfile
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import yaml

import cpcore
from cpcore.cli import main

PACKAGES = ("cpcore", "cpcore.cli", "cpcore.solvers", "cpcore.space", "cpcore.kernel", "cpcore.penaltylearning")
WORKFLOW = Path(cpcore.__file__).parent.parent / "workflow"


def _parameters(function):
    """Each as [name, kind, default]."""
    parameters = inspect.signature(function).parameters.values()
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in parameters
    ]


def python_names():
    found = {}
    for package in PACKAGES:
        for name in import_module(package).__all__:
            thing = getattr(import_module(package), name)
            found[f"{package}.{name}"] = _parameters(thing)
            if inspect.isclass(thing):
                members = [*vars(thing), *(each.name for each in (fields(thing) if is_dataclass(thing) else ()))]
                for member in (each for each in members if not each.startswith("_")):
                    value = getattr(thing, member, None)
                    found[f"{package}.{name}.{member}"] = _parameters(value) if callable(value) else []
    return found


def _help(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def commands():
    """Each command's flags, and the choices that they list."""
    found = {}
    for name in ["", *re.findall(r"^    (\w+) ", _help(), re.MULTILINE)]:
        options = re.findall(r"^  (-.*?)(?:  |$)", _help(*name.split()), re.MULTILINE)
        found[name] = sorted({word for option in options for word in re.findall(r"(?<!\w)-[-\w]+|\b[a-z]\w+", option)})
    return found


def settings():
    """The keys of the config and the columns of the sheet, with their choices."""
    found = {}
    for name in ("config", "samples"):
        schema = yaml.safe_load((WORKFLOW / f"schemas/{name}.schema.yaml").read_text())
        found |= {f"{name}: {key}": rule.get("enum", []) for key, rule in schema["properties"].items()}
    return found


def _run(folder, *arguments):
    command = [sys.executable, "-P", "-m", "cpcore", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def write_inputs(folder):
    rng = np.random.default_rng(0)
    starts = np.sort(np.append(rng.integers(0, 100_000, 1500), rng.integers(50_000, 51_000, 400)))
    # Some of these weak bumps are dropped, so that the files of dropped peaks have rows too.
    bumps = [place + 17 * step for place in range(60_000, 98_000, 3000) for step in range(place // 3000 - 14)]
    (folder / "a.bed").write_text("".join(f"chr1\t{start}\t{start + 200}\n" for start in [*starts, *bumps]))
    (folder / "samples.tsv").write_text("sample\tpath\tgroup\na\ta.bed\tg\n")
    for name in ("b", "c", "d"):
        own = np.sort(rng.choice(starts, 1500, replace=False))
        (folder / f"{name}.bed").write_text("".join(f"chr1\t{start}\t{start + 200}\n" for start in [*own, *bumps]))
    (folder / "groups.tsv").write_text("sample\tpath\tgroup\na\ta.bed\tg\nb\tb.bed\tg\nc\tc.bed\th\nd\td.bed\th\n")
    values = rng.normal(np.repeat([2, 4], 300), 0.2)
    (folder / "t.tsv").write_text("chr\tpos\ttcn\n" + "".join(f"c\t{i + 1}\t{y:.3f}\n" for i, y in enumerate(values)))
    config = "samples: samples.tsv\ncopy_number: t.tsv\nboundary_intervals: true\ncoverage_bigwig: true\n"
    (folder / "config.yaml").write_text(config)


def rules(folder):
    """Targets, and the names that profiles and modules refer to."""
    return sorted(line.split()[0] for line in _run(folder, "run", "--list-rules").splitlines() if line.strip())


def _columns(path):
    """A table's header, the kinds of a BED-like file's columns, or a JSON file's keys."""
    if path.suffix == ".json":
        return list(json.loads(path.read_text()))
    if path.suffix in (".tsv", ".seg"):
        return path.read_text().partition("\n")[0].split("\t")
    if path.suffix in (".bed", ".narrowPeak", ".broadPeak", ".gappedPeak", ".bedGraph", ".bdg"):
        cells = path.read_text().partition("\n")[0].split()
        return ["number" if re.fullmatch(r"[-+.e\d]*\d", cell) else re.sub(r"\d", "N", cell) for cell in cells]
    return []


def result_files(folder):
    _run(folder, "run", "--cores=2", "all", "copy_number", "--config", "outdir=out/run")
    _run(folder, "run", "--cores=2", "--config", "samples=groups.tsv", "outdir=out/groups")
    _run(folder, "call", "a.bed", "--outdir=out/call")
    _run(folder, "callpeak", "-t", "a.bed", "--bdg", "--outdir=out/callpeak")
    _run(folder, "callpeak", "-t", "a.bed", "--broad", "--outdir=out/broad")
    _run(folder, "segment", "t.tsv", "--columns=tcn", "--outdir=out/segment")
    _run(folder, "explore", "t.tsv", "--columns=tcn", "--segments=2", "--max-segments=3", "--outdir=out/explore")
    names = (path.relative_to(folder / "out") for path in sorted((folder / "out").rglob("*")) if path.is_file())
    return {str(name): _columns(folder / "out" / name) for name in names if not {"work", "logs"} & set(name.parts)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(Path(scratch))
        parts = {"python": python_names(), "commands": commands(), "settings": settings()}
        parts |= {"rules": {"all": rules(Path(scratch))}, "files": result_files(Path(scratch))}
    # One entry on each line, so that a diff shows what a release added.
    blocks = (
        ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for part in parts.values()
    )
    print("{" + ",\n".join(f'"{name}": {{\n{block}\n}}' for name, block in zip(parts, blocks, strict=True)) + "}")
