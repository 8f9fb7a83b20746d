"""How Sphinx builds the manual: make docs"""

import re

from docutils import nodes
from latex2mathml.converter import convert

import aeropass

project, release = "aeropass", aeropass.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
autodoc_member_order, autodoc_typehints = "bysource", "none"
autodoc_inherit_docstrings, default_role = False, "literal"
html_theme, html_math_renderer, html_show_copyright = "furo", "mathml", False


def mathml(formula, display):
    """A dot or a bar is an accent, which a browser would otherwise shrink like a superscript."""
    return convert(formula, display=display).replace("<mover>", '<mover accent="true">')


def write_mathml(writer, node):
    """Equations become MathML at build time, so the site loads nothing from the network."""
    if isinstance(node, nodes.math):
        writer.body.append(mathml(node.astext(), "inline"))
    else:
        formula, *number = re.split(r"\\tag\{(\w+)\}", node.astext())
        writer.body += [
            '<div style="display: flex; align-items: center; gap: 1em; margin: 1em 0">',
            '<div style="flex: 1; overflow-x: auto; padding: 4px 0">',
            mathml(formula, "block"),
            f"</div>({number[0]})</div>" if number else "</div></div>",
        ]
    raise nodes.SkipNode


def setup(app):
    from pygments.lexers import TextLexer

    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.add_lexer("csv", TextLexer)
