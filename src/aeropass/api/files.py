"""The commands that only read and write files."""

import tomllib
from pathlib import Path

from aeropass.errors import InputError
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS
from aeropass.physics.planet import PLANETS
from aeropass.physics.thermal.heating import HEATING_MODELS
from aeropass.reporting.page import Page
from aeropass.reporting.pages.catalogue import page_of
from aeropass.results import Result
from aeropass.scenario.layers import BUILT_IN
from aeropass.scenario.loading import Source, load_scenario
from aeropass.scenario.writing import commented_text, with_own_tables
from aeropass.storage.atomic import write_atomically
from aeropass.storage.findings import Findings
from aeropass.storage.folder import Folder, read_findings
from aeropass.studies.catalogue import STUDIES, VALIDATIONS


def finish(
    findings: Findings, folder: Folder | None, report: bool, figures: bool = False
) -> Result:
    if folder:
        folder.store(findings)
        if report:
            _write_report(page_of(findings), folder.path)
        else:
            (folder.path / "report.html").unlink(missing_ok=True)  # It shows fewer cases.
        if figures:
            _write_figures(page_of(findings), folder.path / "figures")
    return Result(findings)


def _write_report(page: Page, folder: Path) -> Path:
    from aeropass.reporting.render.html_report import report_html

    write_atomically(folder / "report.html", report_html(page))
    return folder / "report.html"


def _write_figures(page: Page, folder: Path) -> None:
    from aeropass.reporting.render.figures import image_bytes, matplotlib_figure

    for chart in page.charts:
        figure = matplotlib_figure(chart)
        for kind in ("png", "pdf"):
            write_atomically(folder / f"{chart.key}.{kind}", image_bytes(figure, kind))


def load(folder: Source) -> Result:
    """Open a result folder. Nothing is flown, and no code that it holds is run."""
    findings = read_findings(folder)
    _checked_page(findings, folder)
    return Result(findings)


def _checked_page(findings: Findings, folder: Source) -> Page:
    try:
        return page_of(findings)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(
            f"{folder} is incomplete or has been edited (at {error}). Restore its summary.json and "
            "Parquet files, or run it again."
        ) from None


def report(folder: Source) -> Path:
    """Write a result folder's report.html again, and return its path."""
    return _write_report(_checked_page(read_findings(folder), folder), Path(folder).expanduser())


def new(name: Source, *, base: Source = "lunar-return") -> Path:
    """Write NAME.toml: a complete, commented copy of a scenario, to edit."""
    path = Path(name).expanduser()
    if not path.name:
        raise InputError("new needs a name for the scenario, as `aeropass new my-mission`.")
    path = path if path.suffix == ".toml" else path.with_name(f"{path.name}.toml")
    scenario, tables = with_own_tables(load_scenario(base, None, None).scenario, path.stem)
    texts = {path.with_name(name): text for name, text in tables.items()}
    _write_new({path: commented_text(scenario, path.stem), **texts})
    return path


def _write_new(texts: dict[Path, str]) -> None:
    try:
        for path in texts:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                raise InputError(f"{path} exists already. Choose another name, or remove it.")
        for path, text in texts.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def list() -> dict[str, dict[str, str]]:
    """The built-in scenarios, laws, bodies, heating models and studies, each with a line on it."""
    heating: dict[str, str] = {}
    for body, models in HEATING_MODELS.items():
        for model in models:
            heating[model.name] = (
                heating.get(model.name, f"{model.kind.capitalize()}:") + f" {body},"
            )
    return {
        "scenarios": {
            name: tomllib.loads(path.read_text("utf-8"))["description"]
            for name, path in BUILT_IN.items()
        },
        "laws": {name: law.summary for name, law in BUILT_IN_LAWS.items()},
        "bodies": {
            name: f"Radius {planet.radius / 1e3:,.0f} km, "
            f"entry at {planet.interface_altitude / 1e3:,.0f} km"
            for name, planet in PLANETS.items()
        },
        "heating_models": {name: bodies.rstrip(",") for name, bodies in heating.items()},
        "studies": {name: title for name, (_, title) in STUDIES.items()},
        "validations": {name: title for name, (_, title) in VALIDATIONS.items()},
    }
