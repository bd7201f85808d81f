"""Installs the build that is at hand. scripts/check-install does the same from a fresh clone."""

import os
import tempfile
import unittest
from pathlib import Path

from workloads import run_tool

BUILD = Path(os.environ["BEC"]).parents[1]
USE = Path(__file__).with_name("use-installation")


class InstallTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_an_installation_works_after_a_move(self):
        run_tool(["cmake", "--install", BUILD, "--prefix", self.folder / "first"])
        moved = (self.folder / "first").rename(self.folder / "another place")
        self.assertIn("works", run_tool([USE, moved]))
        for file in ("bin/bec", "lib/libbec.so", "lib/bec-plugin.so"):
            self.assertNotIn(str(BUILD), run_tool(["ldd", moved / file]))

    def test_the_package_works_and_names_its_dependencies(self):
        run_tool(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder])
        (package,) = self.folder.glob("*.deb")
        depends = run_tool(["dpkg-deb", "--field", package, "Depends"])
        for library in ("libsqlite3-0", "libtbb12", "libstdc++6"):
            self.assertIn(library, depends)
        self.assertNotIn("llvm", depends)
        run_tool(["dpkg-deb", "--extract", package, self.folder / "root"])
        self.assertIn("works", run_tool([USE, self.folder / "root" / "usr"]))


if __name__ == "__main__":
    unittest.main()
