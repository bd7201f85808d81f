"""C++ and Rust names in options and in every kind of output."""

import unittest

from toolchains import PROGRAMS, FirmwareTest

STEP = "dsp::Filter::step(int)"
MANGLED_STEP = "_ZN3dsp6Filter4stepEi"


def function(name, body="ret"):
    return f'.globl "{name}"\n.type "{name}", @function\n"{name}": {body}\n.size "{name}", . - "{name}"\n'


class SourceNamesTest(FirmwareTest):
    def setUp(self):
        super().setUp()
        self.elf = self.firmware("filter.elf", PROGRAMS / "filter.cc")

    def steps(self, *options):
        return self.json("run", self.elf, *options)["steps"]

    def test_options_take_every_spelling(self):
        for mangled, *spellings in [
            (MANGLED_STEP, STEP, "dsp::Filter::step"),
            ("_ZN3dsp5scaleEii", "dsp::scale(int, int)", "dsp::scale(int,int)"),
            ("_ZN3dsp5clampIiEET_S1_", "dsp::clamp", "dsp::clamp<int>"),
        ]:
            for name in spellings:
                with self.subTest(name=name):
                    self.assertEqual(self.steps("--until", name), self.steps("--until", mangled))
                    shown = self.functions(self.elf, "--function", name)
                    self.assertEqual(shown, self.functions(self.elf, "--function", mangled))
                    self.assertEqual(len(shown), 1)
        for name in ("dsp::level", "dsp::level:4", "_ZN3dsp5levelE"):
            output = self.call("run", self.elf, "--observe", name, "--set-memory=dsp::level=01000000").stdout
            self.assertIn(b"3c000000", output)

    def test_overloads_are_listed(self):
        for command in (["run", "--until"], ["analyze", "--function"], ["plan", "--function"]):
            for candidate in ("dsp::scale(int, int) at 0x", "which is _ZN3dsp5scaleEc"):
                self.refused(candidate, command[0], self.elf, command[1], "dsp::scale")

    def test_no_output_has_a_mangled_name(self):
        self.outcomes(self.elf, "--observe=dsp::level", "--function=dsp::Filter::step")
        self.assertIn((STEP,), self.query("results.db", "SELECT function FROM instructions"))
        for command in (["analyze", self.elf], ["report", "results.db"]):
            self.call(*command, "-o", "page.html")
            for form in ("text", "json", "csv"):
                for scope in ("function", "line", "variable"):
                    output = self.call(*command, "--by", scope, "--format", form).stdout.decode()
                    self.assertIn(STEP, output)
                    self.assertNotIn("_ZN", output)
            variables = {row["name"]: row["function"] for row in self.table(*command, "--by=variable")}
            self.assertEqual(variables["input"], STEP)

    def test_rust_names_need_no_hash(self):
        first, second = (f"_ZN5motor4spin17h{digit * 16}E" for digit in "12")
        names = [first, second, "_ZN5motor4stop17h0123456789abcdefE", "_RNvCs1234_5motor4idle"]
        calls = "\n".join(f"call {name}" for name in names)
        source = function("main", f"{calls}\nj .") + "".join(map(function, names))
        self.elf = self.firmware("motor.elf", self.write("motor.s", source))
        self.assertEqual(self.functions(self.elf)[2:], ["motor::spin"] * 2 + ["motor::stop", "motor::idle"])
        self.assertEqual(self.steps("--until=motor::idle"), self.steps("--until=motor::stop") + 2)
        self.refused(f"which is {second}", "run", self.elf, "--until=motor::spin")
        self.assertEqual(self.steps("--until=motor::spin::h" + "2" * 16), self.steps("--until", first) + 2)

    def test_a_c_function_is_not_mistaken_for_its_overload(self):
        source = function("main", "call _Z4ticki\ncall tick\nj .") + function("tick") + function("_Z4ticki")
        self.elf = self.firmware("tick.elf", self.write("tick.s", source))
        self.assertEqual(self.steps("--until=tick"), self.steps("--until=tick(int)") + 2)
        self.assertEqual(self.functions(self.elf, "--function=tick"), ["tick"])


if __name__ == "__main__":
    unittest.main()
