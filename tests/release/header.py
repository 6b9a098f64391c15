"""Turns a release's header into C that compiles only after a header that keeps all its declarations."""

import re
from collections.abc import Iterator


def enum_checks(body: str) -> Iterator[str]:
    renamed = re.sub(r"\b[A-Z]\w+", r"RELEASED_\g<0>", body)
    yield f"enum {{{renamed}}};"
    for name in re.findall(r"(?:^|,)\s*(\w+)", body):
        yield f'_Static_assert((int){name} == (int)RELEASED_{name}, "the value of {name}");'


def struct_checks(body: str, name: str) -> Iterator[str]:
    old = f"Released{name}"
    yield f"typedef struct {{{body}}} {old};"
    yield f'_Static_assert(sizeof({name}) == sizeof({old}), "the size of {name}");'
    for field in re.findall(r"(\w+)(?:\[\w+\])?\s*[,;]", body):
        types = ", ".join(f"__typeof__((({struct} *)0)->{field})" for struct in (name, old))
        yield f'_Static_assert(offsetof({name}, {field}) == offsetof({old}, {field}), "the place of {field}");'
        yield f'_Static_assert(__builtin_types_compatible_p({types}), "the type of {field}");'


def checks(header: str) -> Iterator[str]:
    """C refuses a second declaration or macro that differs from the first."""
    header = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL)
    yield "#include <petscicfp16.h>"
    for definition, name in re.findall(r"^(#define (\w+).*)", header, re.MULTILINE):
        yield from (f"#ifndef {name}", f"#error {name} is gone", "#endif", definition)
    for kind, body, name in re.findall(r"typedef (enum|struct) \{(.*?)\} (\w+);", header, re.DOTALL):
        yield f"{name} *a_{name};"
        yield from enum_checks(body) if kind == "enum" else struct_checks(body, name)
    for declaration, name in re.findall(r"^(PETSC_EXTERN [^(\[]*?(\w+)[(\[][^;]*;)", header, re.MULTILINE):
        yield from (f"__typeof__(&{name}) address_of_{name};", declaration)
