"""Adapts what mkdocstrings reads from the source, for docs/api.md."""

import re

import griffe


class Manual(griffe.Extension):
    def on_instance(self, *, obj, **_):
        """A docstring that names a page of the manual links to it."""
        if obj.docstring:
            obj.docstring.value = re.sub(r"docs/([\w-]+\.md)", r"[\g<0>](\1)", obj.docstring.value)

    def on_package(self, *, pkg, **_):
        """The methods of StudyResults are functions of other modules, assigned in its body."""
        results = pkg["studies.results.StudyResults"]
        for name, member in list(results.attributes.items()):
            if isinstance(member.value, griffe.ExprAttribute) and not member.inherited:
                function = pkg.modules_collection[member.value.canonical_path]
                method = griffe.Function(
                    name,
                    lineno=member.lineno,
                    parameters=griffe.Parameters(*list(function.parameters)[1:]),
                    returns=function.returns,
                    docstring=function.docstring,
                )
                results.set_member(name, method)
