"""Set-up sheets: a job's tables and settings, stored in the user's workbook. docs/set-up.md gives the format."""
