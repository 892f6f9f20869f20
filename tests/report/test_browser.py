"""A report in a real browser: every plot is drawn, and no text overlaps or is cut off."""
import html
import json
import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from support import ReportTest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SKIPPED = 77  # The exit status that Meson reads so.


def inspect(report, scratch):
    """Runs layout.js on a copy of the report, less the policy that forbids scripts."""
    page = re.sub('<meta http-equiv="Content-Security-Policy".*', "",
                  report.read_text(encoding="utf-8"))
    script = Path(__file__).with_name("layout.js").read_text(encoding="utf-8")
    copy = scratch / "inspected.html"
    copy.write_text(page.replace("</body>", f"<script>{script}</script></body>"), encoding="utf-8")
    command = [CHROMIUM, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
               "--disable-background-networking", "--disable-component-update", "--disable-sync",
               "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND",
               f"--user-data-dir={scratch / 'profile'}", "--window-size=1280,900", "--dump-dom"]
    if os.geteuid() == 0:
        command.append("--no-sandbox")
    dom = subprocess.run([*command, copy.as_uri()], capture_output=True, encoding="utf-8",
                         check=True, timeout=250).stdout
    return json.loads(html.unescape(re.search('<pre id="faults">(.*)</pre>', dom)[1]))


class Browser(ReportTest):
    def test_every_kind_of_plot_is_laid_out_cleanly(self):
        results = self.run_text("""
            cycle = "V"; analysis = ["modes", "transfers"]; initial = "noise"; snapshots = [1];
            runs = ({ name = "a line, with a rather long name to fit in"; dimension = 1; },
                    { name = "a strip"; dimension = 2; upper = [4e-3, 1e-3]; });
            sweep = { smoother = ["jacobi", "gauss-seidel"]; N = [16, 32]; };""")
        self.assertEqual(inspect(results.folder / "report.html", self.scratch),
                         {"figures": len(results.plots), "faults": []})
        self.assertGreater(len(results.plots), 20)


if __name__ == "__main__":
    if not (CHROMIUM and shutil.which("gnuplot")):
        sys.exit(SKIPPED)
    unittest.main()
