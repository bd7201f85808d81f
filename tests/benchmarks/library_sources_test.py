"""Library routines that are compiled from packages of sources."""

import tarfile
import unittest

import library_sources
import workloads
from library_sources import Package
from tool import ToolTest


class LibrarySourcesTest(ToolTest):
    def package(self):
        return Package("example-source", self.folder, "example-*.tar.xz", ("lib/*/wanted.c",))

    def test_a_missing_package_is_named(self):
        with self.assertRaisesRegex(workloads.BuildError, "example-source.*install-packages library-sources"):
            self.package().unpack(self.folder / "cache")

    def test_only_the_members_are_unpacked_and_only_once(self):
        tree, archive = self.folder / "example-1", self.folder / "example-1.tar.xz"
        (tree / "lib" / "part").mkdir(parents=True)
        for name in ("wanted.c", "other.c"):
            (tree / "lib" / "part" / name).write_text(name)
        with tarfile.open(archive, "w:xz") as packed:
            packed.add(tree, tree.name)
        root = self.package().unpack(self.folder / "cache")
        self.assertEqual([path.read_text() for path in root.rglob("*.c")], ["wanted.c"])
        archive.unlink()
        self.assertEqual(self.package().unpack(self.folder / "cache"), root)

    def test_a_program_needs_only_the_routines_that_it_calls(self):
        self.assertEqual(library_sources.routines_in(self.benchmark("crc32")), [])
        self.assertIn("__divdf3", library_sources.routines_in(self.benchmark("softfloat")))

    @unittest.skipUnless(library_sources.NEWLIB.folder.is_dir(), "newlib-source is not installed")
    def test_compiled_routines_do_what_the_installed_ones_do(self):
        installed, options = self.benchmark("strtol"), workloads.Options()
        routines = library_sources.routines_in(installed)
        objects = library_sources.compile_routines(routines, self.folder, options)
        compiled = workloads.build("strtol", self.folder / "compiled", options, objects)
        self.assertIn(b"_strtol_r", compiled.read_bytes())
        self.assertEqual(self.call("run", compiled).stdout, self.call("run", installed).stdout)


if __name__ == "__main__":
    unittest.main()
