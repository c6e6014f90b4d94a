"""The public surface, one promise to a line, so that an addition never alters another's line."""

import dataclasses
import inspect
import re
from pathlib import Path
from typing import get_args, get_origin

import meetride_db
from meetride_db.cli.main import cli
from meetride_db.parameters.stages import STAGES, keyword_of
from meetride_db.parameters.sweep import setting_name
from tests.promises import catalogue

SNAPSHOT = Path(__file__).with_name("surface.txt")


def recorded():
    return set(SNAPSHOT.read_text(encoding="utf-8").splitlines()) if SNAPSHOT.exists() else set()


def present(database):
    return {*_commands(), *_settings(), *_python(), *of_database(database)}


def difference(before, now):
    """In words, or nothing."""
    gone, new = sorted(before - now), sorted(now - before)
    lines = []
    if gone:
        lines += [
            "A promise is broken. These were removed or changed, and programs may rely on them. "
            "Put them back, and give the new behaviour a name of its own:",
            *(f"  - {line}" for line in gone),
        ]
    if new:
        lines += [
            "These are new. If they are to stay for good, record them with `make surface`:",
            *(f"  + {line}" for line in new),
        ]
    return "\n".join(lines)


def _commands():
    for command in [catalogue.describe("", cli), *catalogue.commands()]:
        name = f"command meetride {command.name}".strip()
        required = sum(not each.startswith("[") for each in command.arguments)
        # A line for each number that is enough, so that an argument may become optional.
        for enough in range(required, len(command.arguments) + 1):
            yield f"{name}, required arguments: {enough}"
        for place, argument in enumerate(command.arguments, 1):
            for value in argument.strip("{}").split("|"):
                yield f"{name} argument {place}: {value}"
                yield f"{name} argument {place}: {value.strip('[]')}"
        for option in command.options:
            facts = f" = {option.default}" * bool(option.default) + " ..." * option.repeatable
            for flag in option.flags:
                for value in option.value.split("|"):
                    yield f"{name} {flag} {value}".strip() + facts


def _settings():
    for stage in STAGES:
        for field, declaration in stage.declarations.items():
            yield f"python Area.{stage.method} option {keyword_of(field)} = {declaration.default}"
        for field in stage.standing_fields:
            yield f"meetride.toml [{stage.section}] {setting_name(field)}"


def _python():
    for name in meetride_db.__all__:
        item = getattr(meetride_db, name)
        if inspect.isfunction(item):
            yield from _signature(name, item)
        elif issubclass(item, Exception):
            yield f"python {name} exit_code = {item.exit_code}"
            yield from (f"python {name} is a {base.__name__}" for base in item.__mro__[1:-2])
        elif dataclasses.is_dataclass(item):
            yield from _fields(name, item)
            yield from _signature(f"{name}.summary", item.summary)
        else:
            for method, function in inspect.getmembers(item, inspect.isfunction):
                if not method.startswith("_"):
                    yield from _signature(f"{name}.{method}", function)


def _signature(name, function):
    signature = inspect.signature(function)
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    named = [each for each in parameters if each.kind != each.VAR_KEYWORD]
    required = ", ".join(each.name for each in named if each.default is each.empty)
    yield f"python {name}({required}) -> {_type(signature.return_annotation)}"
    for place, each in enumerate(parameters, 1):
        where = each.kind.description + f" {place}" * (each.kind < each.VAR_POSITIONAL)
        default = "" if each.default is each.empty else f" = {each.default!r}"
        # A line for each start of a union, so that a parameter may come to take more types.
        types = _type(each.annotation).split(" | ")
        for taken in (" | ".join(types[: n + 1]) for n in range(len(types))):
            if taken.count("[") == taken.count("]"):
                yield f"python {name} {where} {each.name}: {taken}{default}"


def _fields(path, record):
    """A record within another is promised by its fields, and not by the name of its class."""
    for field in dataclasses.fields(record):
        name, kind = f"{path}.{field.name}", field.type
        if get_origin(kind) is list and dataclasses.is_dataclass(get_args(kind)[0]):
            yield from _fields(f"{name}[]", get_args(kind)[0])
        elif dataclasses.is_dataclass(kind):
            yield from _fields(name, kind)
        elif not field.name.startswith("_"):
            yield f"python {name}: {_type(kind)}"


def _type(annotation):
    is_class = isinstance(annotation, type) and not get_args(annotation)
    return annotation.__name__ if is_class else re.sub(r"(\w+\.)+", "", str(annotation))


def of_database(database):
    for relation in catalogue.relations(database):
        for column, kind, _ in relation.columns:
            yield f"column {relation.name}.{column} {kind}"
    for function in catalogue.functions(database):
        required = ", ".join(kind for _, kind, default in function.arguments if default is None)
        name = f"function {function.name}({required})"
        yield f"{name} returns {function.result}"
        for place, (argument, kind, default) in enumerate(function.arguments, 1):
            yield f"{name} argument {place}: {argument} {kind}" + f" = {default}" * bool(default)
        for place, (column, kind) in enumerate(function.columns, 1):
            yield f"{name} column {place}: {column} {kind}"
