"""Runs the programs of random_thumb.py under QEMU and bec."""

import workloads
from cortex_m import CortexMTest, gcc, on_qemu_board


class ThumbTest(CortexMTest):
    def assemble(self, core, program):
        """With GNU as, so that the encodings do not come from the tables that decode them."""
        source = self.write(program.text, ".s")
        return self.build(*gcc(core), "-nostdlib", "-T", workloads.ARM.linker_script, source)

    def assert_agrees_with_qemu(self, core, program):
        elf = self.assemble(core, program)
        expected = on_qemu_board(core, elf, status=0).stdout
        self.assertEqual(len(program.records(expected)), len(program.cases))
        found = self.call("run", elf, status=None)
        if difference := program.first_difference(expected, found.stdout):
            self.fail(f"{difference}\n{found.stderr.decode()}")
        self.assertEqual(found.returncode, 0, found.stderr)
        return elf
