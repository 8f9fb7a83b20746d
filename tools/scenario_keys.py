"""Write the tables of keys in docs/scenarios.md from the schema: python tools/scenario_keys.py"""

from pathlib import Path
from typing import Literal, get_args, get_origin

from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS
from aeropass.scenario.schema.guidance import keys_of_law
from aeropass.scenario.schema.scenario import KEYS, SECTIONS, range_in_words
from aeropass.scenario.writing import inline

PAGE = Path(__file__).parents[1] / "docs" / "scenarios.md"
HEADING = "## Keys\n"


def allowed(key):
    annotation = KEYS[key].annotation
    choices = [part for part in (annotation, *get_args(annotation)) if get_origin(part) is Literal]
    return (
        ", ".join(f"`{choice}`" for choice in get_args(choices[0]))
        if choices
        else range_in_words(key)
    )


def meaning(key):
    section, name = key.split(".")
    laws = [law for law in BUILT_IN_LAWS if name in keys_of_law(law)]
    some_laws = section == "guidance" and 0 < len(laws) < len(BUILT_IN_LAWS)
    return KEYS[key].description.replace("|", r"\|") + f" ({', '.join(laws)})" * some_laws


def tables():
    lines = [HEADING]
    for section, keys in SECTIONS.items():
        lines += [
            f"### [{section}]\n",
            "| Key | Default | Allowed | Meaning |",
            "| --- | --- | --- | --- |",
        ]
        for name, field in keys.model_fields.items():
            key = f"{section}.{name}"
            default = (
                "required"
                if field.is_required()
                else ""
                if field.default in (None, {})
                else f"`{inline(field.default)}`"
            )
            lines.append(f"| `{name}` | {default} | {allowed(key)} | {meaning(key)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEADING)[0] + tables(), "utf-8")
