import doctest
import os
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import ranza

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("name", ["python.md", "recipes.md"])
def test_the_examples_in_python(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / name).read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, name, str(DOCS / name), 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 20
    assert result.failed == 0
    for path in tmp_path.rglob("*.rnz"):
        assert ranza.decoded_size(path.read_bytes()) > 0


def shell(script, folder):
    """Runs `script` with the command that RANZA names, which must be called `ranza`."""
    path = f"{Path(os.environ['RANZA']).resolve().parent}:{os.environ['PATH']}:/usr/sbin"
    command = ["bash", "-eo", "pipefail", "-c", script]
    return subprocess.check_output(command, cwd=folder, env={"PATH": path}, text=True)


def test_the_recipes_for_the_shell(tmp_path):
    scripts = re.findall(r"```sh\n(.*?)```", (DOCS / "recipes.md").read_text("utf-8"), re.S)
    printed = [shell(script, tmp_path) for script in scripts]
    assert printed == ["999\n", "logs/app.log.rnz:999\n", "999\n"]


def test_the_forms_that_the_recipes_warn_of_write_plain_files(tmp_path):
    pd.DataFrame({"a": [1]}).to_csv(tmp_path / "x.rnz", index=False)
    assert (tmp_path / "x.rnz").read_text() == "a\n1\n"
    shell("tar -acf x.tar.rnz x.rnz 2>/dev/null", tmp_path)
    assert (tmp_path / "x.tar.rnz").read_bytes().startswith(b"x.rnz\0")
