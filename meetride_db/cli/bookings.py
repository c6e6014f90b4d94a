"""meetride import requests."""

import click

IMPORTS: list[click.Command] = []
