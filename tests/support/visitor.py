"""Someone who uses the page of `ladle serve`, and finds things by what they are called."""

import os
import subprocess
import sys
from pathlib import Path


class Visitor:
    def __init__(self, page):
        self.page = page
        self.keys = page.get_by_role("navigation", name="Keys").get_by_role("listitem")
        self.table = page.get_by_role("table", name="Sampled events")
        self.rows = self.table.locator("tbody tr")
        self.event = page.get_by_role("dialog", name="Event")
        self.answer = page.get_by_role("region", name="Answer")
        self.command = page.locator(".command")
        self.main = page.get_by_role("main")

    def field(self, label):
        return self.page.get_by_label(label, exact=True).and_(self.page.locator("input, select"))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def column(self, name):
        """The cells under that heading."""
        self.table.get_by_role("button", name=name, exact=True).wait_for(state="attached")
        place = self.table.locator("th").all_text_contents().index(name)
        return self.rows.locator(f"td:nth-child({place + 1})")

    def add_condition(self, field, test, value=None):
        self.page.locator("button.quiet").click()
        name = f"condition {self.page.locator('.condition').count()}"
        self.field(f"Field of {name}").select_option(label=field)
        self.field(f"Test of {name}").select_option(label=test)
        if value is not None:
            self.field(f"Value of {name}").fill(value)
            self.field(f"Value of {name}").press("Enter")

    def figures(self):
        """The answer's rows, each as its name, estimate, interval and items."""
        self.page.locator(".answer:not([aria-busy]) .bars").wait_for()
        return self.answer.locator("tbody tr").evaluate_all(
            "rows => rows.map(row => [...row.querySelectorAll('th, .number')]"
            ".map(cell => cell.textContent))"
        )

    def run_command(self, folder, more=""):
        """What the command that the page shows prints, when it is pasted into a shell."""
        inherited = {name: text for name, text in os.environ.items() if name[:6] != "LADLE_"}
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        result = subprocess.run(
            ["bash", "-c", f"{self.command.text_content()} {more}"],
            cwd=folder,
            env=inherited | {"PATH": path},
            capture_output=True,
            encoding="utf-8",
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    def download(self, form):
        menu = self.page.locator("details.saving:not([open]) summary")
        if menu.count():
            menu.click()
        with self.page.expect_download() as download:
            self.press(f"Download {form}")
        return download.value
