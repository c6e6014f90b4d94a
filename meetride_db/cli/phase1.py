"""meetride phase1."""

import click

COMMANDS: list[click.Command] = []
