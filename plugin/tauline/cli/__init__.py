"""The `tauline` command. Each subcommand is a module with `add_arguments` and `run`."""

from tauline.cli.main import main

__all__ = ["main"]
