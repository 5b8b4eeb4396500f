"""Keywords that several functions share, each described once.

A set of them is a TypedDict whose fields are annotated with a `Keyword`. Signatures, docstrings,
the command's flags and the manual's tables are all made from that.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar, get_args, get_type_hints

Function = TypeVar("Function", bound=Callable[..., object])

DOCSTRING_WIDTH = 96


class Keyword(NamedTuple):
    default: object
    help: str
    placeholder: str = ""  # for the flag's value, where its type does not suggest one
    kind: object = None  # the annotated type, which `keywords_of` fills in

    @property
    def description(self) -> str:
        """The help, and the default where that is worth telling."""
        if not self.default:
            return self.help
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return f"{self.help} Default: {default}."


def keywords_of(options: type) -> dict[str, Keyword]:
    keywords = {}
    for name, hint in get_type_hints(options, include_extras=True).items():
        kind, keyword = get_args(hint)
        keywords[name] = keyword._replace(kind=kind)
    return keywords


def keyword_only(name: str, kind: object, default: object = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def spelling_out_options(function: Function) -> Function:
    """Put each keyword in place of `**options: Unpack[...]`, for `help`, notebooks and `inspect`.

    In the docstring, they take the place of the line that begins with `**options:`.
    """
    signature = inspect.signature(function)
    *own, options = signature.parameters.values()
    (typed_dict,) = get_args(options.annotation)
    keywords = keywords_of(typed_dict)
    shared = [keyword_only(name, each.kind, each.default) for name, each in keywords.items()]
    vars(function)["__signature__"] = signature.replace(parameters=own + shared)
    if function.__doc__:  # which `python -OO` strips
        function.__doc__ = _with_keywords(function.__doc__, keywords)
    return function


def _with_keywords(docstring: str, keywords: Mapping[str, Keyword]) -> str:
    lines = []
    for line in docstring.split("\n"):
        indent, marker, _ = line.partition("**options:")
        if not marker:
            lines.append(line)
            continue
        for name, keyword in keywords.items():
            lines += textwrap.wrap(
                f"{name}: {keyword.description}",
                DOCSTRING_WIDTH,
                initial_indent=indent,
                subsequent_indent=indent + "    ",
            )
    return "\n".join(lines)
