"""The manual's examples run, its cards load and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tauline.cards.card import load_card

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RESULT = re.compile(r"(-?[\d.]+) ± +([\d.]+)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "console":
            commands = [line[2:] for line in text.replace("\\\n", "").splitlines() if line.startswith("$ ")]
            script = ["bash", "-e", "-o", "pipefail", "-c", "\n".join(commands)]
            done = subprocess.run(script, capture_output=True, text=True, timeout=500)
            assert commands and done.returncode == 0, f"{text}\n{done.stderr}"
        elif language == "toml" and "[process]" in text and "[beams]" in text:
            Path("card.toml").write_text(text, encoding="utf-8")
            assert load_card("card.toml").job
        elif language == "text" and page.name == "tutorial.md":
            check_output(text, done.stdout)


def check_output(shown, printed):
    """The manual shows the lines that a run prints, with cross sections that agree within their errors."""
    assert re.findall(r"[a-zA-Z]{3,}", shown) == re.findall(r"[a-zA-Z]{3,}", printed)
    ours, theirs = (np.array(RESULT.findall(text), float) for text in (shown, printed))
    assert len(ours) >= 5 and np.all(theirs[:, 1] < 2 * ours[:, 1])
    assert np.all(np.abs(ours - theirs)[:, 0] < 4 * np.hypot(ours, theirs)[:, 1])


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_validation_scripts_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    for module in re.findall(r"python -m validation\.([\w.]*\w)", text):
        assert (ROOT / "validation" / f"{module.replace('.', '/')}.py").exists(), module
