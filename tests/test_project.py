"""The files around the code: dependencies, packaging, and the commands in the docs."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
NEEDED = [*PROJECT["dependencies"], *EXTRAS["workflow"], *EXTRAS["dev"]]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_conda_environment_is_in_step():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert sorted(conda) == sorted([f"python{PROJECT['requires-python']}", *NEEDED])


def test_the_pins_are_in_step():
    pins = re.findall(r"(?m)^([\w.-]+)==(\S+)", (ROOT / "requirements.txt").read_text())
    for requirement in map(Requirement, NEEDED):
        versions = [version for name, version in pins if name == requirement.name]
        assert versions, requirement
        assert all(version in requirement.specifier for version in versions), requirement


def test_a_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        "text": True,
    }
    where = subprocess.check_output(
        [sys.executable, "-c", "import msdg; print(msdg.__file__)"], **options
    )
    assert str(tmp_path) in where
    for arguments in (["examples", "e"], ["solve", "e/smooth.yaml", "--out", "o"]):
        subprocess.check_call([sys.executable, "-m", "msdg", *arguments], **options)
    assert (tmp_path / "o/history.csv").read_text().count("\n") == 5


def test_the_tutorial_runs(tmp_path):
    folder = tmp_path / "checkout"
    shutil.copytree(ROOT, folder, symlinks=True, ignore=shutil.ignore_patterns(".*", "results"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(blocks("docs/tutorial.md", "sh"))
    printed = subprocess.check_output(
        ["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, text=True
    )
    assert "2 of 2 claims hold" in printed
    for line in "".join(blocks("docs/tutorial.md", "text")).splitlines():
        assert line.strip(" .") in printed


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("".join(blocks(page, "python")), {})
    printed = capsys.readouterr().out
    assert printed
    assert "nan" not in printed


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
