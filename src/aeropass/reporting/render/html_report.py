"""Pages as HTML: a report in one file that needs no network, or a fragment for a notebook."""

import functools

import jinja2
from markupsafe import Markup

from aeropass.reporting.page import Page
from aeropass.reporting.render.interactive import plotly_figure
from aeropass.version import __version__


@functools.cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("aeropass.reporting.render")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def report_html(page: Page) -> str:
    from plotly.offline import get_plotlyjs

    figures = {
        chart.key: plotly_figure(chart) for chart in page.charts if chart.series or chart.grid
    }
    plotly = Markup(get_plotlyjs() if figures else "")
    template = _templates().get_template("report.html")
    return template.render(page=page, figures=figures, plotly=plotly, version=__version__)


def notebook_html(page: Page) -> str:
    return _templates().get_template("notebook.html").render(page=page)
