"""Sheets that the ribbon adds and that belong to no job: the scenario grid and the self-test."""
