"""Write docs/functions.md and docs/jobs.md from the declarations."""

from pathlib import Path

from tools import function_reference, job_reference

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {DOCS / "functions.md": function_reference.page, DOCS / "jobs.md": job_reference.page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), "utf-8")
