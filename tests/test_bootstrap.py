"""The set-up script's decisions. Installing is replaced by a record of the commands, so nothing is downloaded."""

import ast
import importlib.util
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "packaging" / "bootstrap.py"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("bootstrap", SCRIPT)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ROOT, module.commands, module.failing = tmp_path / "checkout", [], None

    def succeeds(command, environment=None):
        module.commands.append(" ".join(command))
        if "venv" in command:
            Path(command[-1]).mkdir(exist_ok=True)
        return module.failing not in command

    module.succeeds, module.is_usable = succeeds, Path.exists
    module.loads, module.has_font = lambda library: True, lambda: True
    module.ROOT.mkdir()
    (module.ROOT / "pyproject.toml").write_text("first")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: spec)
    return module


def commands_for(bootstrap, *arguments, status=0):
    bootstrap.commands.clear()
    assert bootstrap.main(list(arguments)) == status
    return bootstrap.commands


def test_it_installs_once_and_again_when_the_project_changes(bootstrap):
    create, install = commands_for(bootstrap)
    assert "-m venv" in create and install.endswith(f"--editable {bootstrap.ROOT}[test]")
    assert commands_for(bootstrap) == []
    (bootstrap.ROOT / "pyproject.toml").write_text("second")
    assert commands_for(bootstrap) == [install]


def test_extras_add_up(bootstrap):
    commands_for(bootstrap, "--with", "lint")
    assert commands_for(bootstrap, "--with", "heic,bundle")[0].endswith("[test,bundle,heic,lint]")
    assert commands_for(bootstrap, "--with=lint") == []
    assert bootstrap.parse(["pytest", "--with", "x", "-h"]) == (set(), ["pytest", "--with", "x", "-h"])
    with pytest.raises(SystemExit):
        bootstrap.parse(["--with", "lnit", "pytest"])


def test_an_unfinished_install_is_done_again(bootstrap):
    commands_for(bootstrap)
    bootstrap.failing = "pip"
    commands_for(bootstrap, "--with", "lint", status=1)
    bootstrap.failing = None
    assert len(commands_for(bootstrap)) == 1


def test_a_moved_checkout_gets_a_new_environment(bootstrap):
    commands_for(bootstrap)
    bootstrap.ROOT = bootstrap.ROOT.rename(bootstrap.ROOT.with_name("moved"))
    assert "-m venv --clear" in commands_for(bootstrap)[0]


def test_an_unfit_python_is_told_what_to_get(bootstrap, monkeypatch, capsys):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert commands_for(bootstrap, status=1) == []
    assert "-venv" in capsys.readouterr().err
    bootstrap.OLDEST_PYTHON = (9, 0)
    assert commands_for(bootstrap, status=1) == []
    assert "needs Python 9.0" in capsys.readouterr().err
    ast.parse(SCRIPT.read_text(encoding="utf-8"), feature_version=(3, 7))


@linux_only
def test_qts_libraries_are_installed_by_root_and_named_to_others(bootstrap, monkeypatch, capsys):
    bootstrap.loads, bootstrap.has_font = lambda library: "EGL" not in library, lambda: False
    bootstrap.run = lambda venv, command: 0
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    assert commands_for(bootstrap, "deblur-gui", status=1) == []
    assert "sudo apt-get install -y libegl1 fonts-dejavu-core\n" in capsys.readouterr().err
    assert not any("apt-get" in command for command in commands_for(bootstrap, "deblur", "run"))
    monkeypatch.setattr("os.geteuid", lambda: 0)
    assert commands_for(bootstrap, "pytest")[-1].endswith(" libegl1 fonts-dejavu-core")


@pytest.mark.skipif(sys.platform == "win32", reason="the command is a shell script")
def test_the_command_comes_from_the_environment_and_gives_the_exit_status(bootstrap, tmp_path):
    tool = tmp_path / "bin" / "tool"
    tool.parent.mkdir()
    tool.write_text('#!/bin/sh\necho "$VIRTUAL_ENV|$1"\nexit 7\n')
    tool.chmod(0o755)
    code = "import pathlib, runpy, sys; runpy.run_path(sys.argv[1])['run'](pathlib.Path(sys.argv[2]), sys.argv[3:])"
    done = subprocess.run([sys.executable, "-c", code, SCRIPT, tmp_path, "tool", "a b"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (7, f"{tmp_path}|a b\n")
    assert bootstrap.run(tmp_path, ["no-such-tool"]) == 127


def test_it_agrees_with_the_project(bootstrap):
    project = tomllib.loads((SCRIPT.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {"test", *bootstrap.EXTRAS} == set(project["optional-dependencies"])
    assert project["requires-python"] == ">={}.{}".format(*bootstrap.OLDEST_PYTHON)
