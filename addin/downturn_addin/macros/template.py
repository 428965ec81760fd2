"""Open a template."""

from pathlib import Path

from downturn import InputError
from downturn_addin.macros.dialogue import Excel, choose


def open_template(excel: Excel) -> None:
    files = sorted(Path(excel.scene.templates).glob("*.xlsx")) if excel.scene.templates else []
    if not files:
        raise InputError('the templates are not installed; run "downturn install" again')
    names = [path.stem.replace("_", " ") for path in files]
    excel.open_copy(files[choose(excel, "Which template? It opens as a new, unsaved workbook.", names)])
