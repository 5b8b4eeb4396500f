"""Adapts what mkdocstrings reads from the source, for docs/api.md."""

import inspect
import re

import griffe


class Manual(griffe.Extension):
    def on_instance(self, *, obj, text=None, **_):
        """A docstring that names a page of the manual links to it."""
        if obj.docstring:
            text = text or obj.docstring.value
            obj.docstring.value = re.sub(r"docs/([\w-]+\.md)", r"[\g<0>](\1)", text)

    def on_function_instance(self, *, func, **_):
        """The keywords that stand for `**options` are filled in only when a module is imported."""
        if not any("spelling_out_options" in str(each.value) for each in func.decorators):
            return
        function = griffe.dynamic_import(func.path)
        self.on_instance(obj=func, text=inspect.getdoc(function))
        own = [each for each in func.parameters if each.kind != griffe.ParameterKind.var_keyword]
        shared = [
            griffe.Parameter(
                name,
                annotation=re.sub(r"\b(\w+\.)+", "", inspect.formatannotation(p.annotation)),
                kind=griffe.ParameterKind.keyword_only,
                default=repr(p.default),
            )
            for name, p in inspect.signature(function).parameters.items()
            if name not in func.parameters
        ]
        func.parameters = griffe.Parameters(*own, *shared)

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
