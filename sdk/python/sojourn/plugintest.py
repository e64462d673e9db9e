"""Runs the checks of `sojourn plugin test` from a Python test."""
from __future__ import annotations

import os
import subprocess


def run(plugin: str | os.PathLike[str], program: str = "sojourn") -> None:
    """Raises an AssertionError, with the report, unless the plugin at a path passes every check."""
    done = subprocess.run([program, "plugin", "test", os.fspath(plugin)], capture_output=True, encoding="utf-8")
    if done.returncode != 0:
        raise AssertionError(done.stdout + done.stderr)
