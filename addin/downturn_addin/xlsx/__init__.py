"""Workbook files without Excel: their calculation (`calculate`) and their writing (`write`)."""
