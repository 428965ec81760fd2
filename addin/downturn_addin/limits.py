"""Sizes past which input is refused at once. docs/performance.md explains them."""

MAX_CELLS = 2_000_000  # of one result: nearly two whole columns
MAX_INTEGRATED_CELLS = 100_000  # where each cell is an integral
MAX_SOLVED_CELLS = 10_000  # where each cell is a root search over integrals
MAX_RANGE_CELLS = 20_000_000  # of one range passed from Excel
MAX_ROWS = 10_000_000
MAX_TABLE_CELLS = 100_000_000
MAX_SHEET_CELLS = 30_000_000  # from A1 to the last filled row and column of an .xlsb or .ods sheet
MAX_TEXT_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_REPORT_ROWS = 100_000  # a capital report lists each exposure up to this many
