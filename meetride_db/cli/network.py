"""meetride import roads, import stops and stops."""

import click

IMPORTS: list[click.Command] = []
COMMANDS: list[click.Command] = []
