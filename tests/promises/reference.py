"""The reference pages, from the options' declarations and the database's comments."""

import inspect
import re
from collections import defaultdict
from pathlib import Path

from meetride_db.parameters.stages import STAGES
from meetride_db.parameters.sweep import setting_name
from tests.promises import catalogue

_DOCS = Path(__file__).parents[2] / "docs/reference"
_GENERATED = "`make reference` writes this page. Do not edit it."
# An option is described under the first command that has it, so these come last.
_BORROWERS = ("run", "demo", "sweep", "schedule add", "status")
_STAGE_COMMANDS = [stage.section.replace(".", " ") for stage in STAGES]


def pages(database):
    return {
        _DOCS / "commands.md": _page(_commands()),
        _DOCS / "tables.md": _page(_schema(database)),
    }


def _page(blocks):
    return "\n\n".join(blocks) + "\n"


def _code(text):
    return f"`{text}`" if text else ""


def _table(headings, rows):
    rows = [headings, ["---"] * len(headings), *rows]
    cells = ([cell.replace("|", "\\|") for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _links(names):
    return ", ".join(f"[{name}](#{name.replace(' ', '-')})" for name in dict.fromkeys(names))


def _option_table(options):
    rows = [
        [_code(f"{' / '.join(each.flags)} {each.value}".strip()), _code(each.default), each.help]
        for each in options
    ]
    return _table(["Option", "Default", "Meaning"], rows)


def _paragraphs(text):
    for paragraph in inspect.cleandoc(text).split("\n\n"):
        first, *others = paragraph.splitlines()
        yield "\n".join(f"    {line}" for line in others) if first == "\b" else paragraph


def _rank(command):
    if command.name in _STAGE_COMMANDS:
        return _STAGE_COMMANDS.index(command.name)
    return len(_STAGE_COMMANDS) + (command.name in _BORROWERS)


def _commands():
    commands = sorted(catalogue.commands(), key=_rank)
    common = [each for each in commands[0].options if all(each in c.options for c in commands)]
    yield from ["# Commands and options", _GENERATED, _links(each.name for each in commands)]
    yield from ["Every command takes these:", _option_table(common)]
    described_under = {}
    for command in commands:
        yield from [
            f"## {command.name}",
            " ".join(["    meetride", command.name, *command.arguments]),
        ]
        yield from _paragraphs(command.help)
        owners = defaultdict(list)
        for option in command.options:
            if option not in common:
                owners[described_under.setdefault(option, command.name)].append(option)
        if own := owners.pop(command.name, None):
            yield _option_table(own)
        if owners:
            yield " ".join(
                f"As for {_links([owner])}: {', '.join(_code(o.flags[0]) for o in options)}."
                for owner, options in owners.items()
            )
    yield from [
        "## meetride.toml",
        "These options may [stand in a file](../operator/configuration.md).",
    ]
    rows = [
        [
            _code(f"[{stage.section}]"),
            ", ".join(_code(setting_name(f)) for f in stage.standing_fields),
        ]
        for stage in STAGES
    ]
    yield _table(["Section", "Keys"], rows)


def _short(kind):
    kind = kind.replace("timestamp with time zone", "timestamptz")
    return _code(kind.replace(" without time zone", ""))


def _schema(database):
    relations, functions = catalogue.relations(database), catalogue.functions(database)
    yield from ["# Tables, views and functions", f"All are in the schema `meetride`. {_GENERATED}"]
    groups = {
        "Tables": [each for each in relations if not each.is_view],
        "Views": [each for each in relations if each.is_view],
    }
    for title, members in (groups | {"Functions": functions}).items():
        yield f"{title}: {_links(each.name for each in members)}"
    for title, members in groups.items():
        yield f"## {title}"
        for relation in members:
            rows = [[_code(name), _short(kind), text] for name, kind, text in relation.columns]
            yield from [f"### {relation.name}", relation.comment]
            yield _table(["Column", "Type", "Meaning"], rows)
    yield "## Functions"
    for function in functions:
        yield from [f"### {function.name}", function.comment]
        rows = [
            [_code(name), _short(kind), _code(re.sub(r"::\w+$", "", default or ""))]
            for name, kind, default in function.arguments
        ]
        yield _table(["Argument", "Type", "Default"], rows)
        columns = ", ".join(f"{_code(name)} ({_short(kind)})" for name, kind in function.columns)
        yield f"Gives rows of {columns}." if columns else f"Gives {_short(function.result)}."
