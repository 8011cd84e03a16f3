import doctest
from pathlib import Path


def test_the_examples_on_the_docs_page(tmp_path, monkeypatch):
    page = Path(__file__).parents[3] / "docs/python.md"
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 20
    assert result.failed == 0
