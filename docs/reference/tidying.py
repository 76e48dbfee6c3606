"""Has the reference show a result's attribute without its declaration, and shared descriptions once."""

import itertools

import griffe


class PlainAttributes(griffe.Extension):
    def on_attribute_instance(self, *, attr: griffe.Attribute, **context: object) -> None:
        declaration = attr.value
        if isinstance(declaration, griffe.ExprCall) and isinstance(
            declaration.function, griffe.ExprSubscript
        ):
            attr.value, attr.labels = None, set()


class SharedParameters(griffe.Extension):
    """Parameters that a docstring describes together, such as `threshold, quantile, top`, keep one row."""

    def on_function(self, *, func: griffe.Function, **context: object) -> None:
        for section in func.docstring.parsed if func.docstring else ():
            if isinstance(section, griffe.DocstringSectionParameters):
                groups = [list(own) for _, own in itertools.groupby(section.value, lambda p: p.description)]
                for first, *others in groups:
                    first.name = ", ".join(each.name for each in (first, *others))
                    first.value = (
                        ", ".join(dict.fromkeys(str(each.value) for each in (first, *others) if each.value))
                        or None
                    )
                section.value = [own[0] for own in groups]
