"""The settings that the regressions on loan rows share."""

from downturn_addin.framework.options import Option

DRIVERS = Option("column", "Headers of the drivers: numbers or text categories")
REFERENCE = Option("text", "A category's reference level, as DRIVER=LEVEL; otherwise its commonest", rare=True)
