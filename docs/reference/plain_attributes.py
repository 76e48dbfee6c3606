"""Has the reference show a result's attribute by its name and docstring, without its declaration."""

import griffe


class PlainAttributes(griffe.Extension):
    def on_attribute_instance(self, *, attr: griffe.Attribute, **context: object) -> None:
        declaration = attr.value
        if isinstance(declaration, griffe.ExprCall) and isinstance(
            declaration.function, griffe.ExprSubscript
        ):
            attr.value, attr.labels = None, set()
