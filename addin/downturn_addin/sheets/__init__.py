"""A workbook as plain data (`model`), and its charts. `xlsx` calculates and writes it."""
