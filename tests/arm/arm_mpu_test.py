"""The MPU, the default map's ban on executing devices, and the trap on misaligned accesses."""

import unittest
from pathlib import Path

import engines
import protection
from cortex_m import CortexMTest, on_qemu_board

PROGRAMS = Path(__file__).resolve().parent / "programs"
MEMORY = ("--memory", "0:256K:rx", "--memory", "0x20000000:32K:rwx")
# With the core whose board runs it: QEMU's Cortex-M0 has no MPU.
CORES = {"cortex-m0plus": "cortex-m3", "cortex-m4": "cortex-m4", "cortex-m23": "cortex-m23"}
FORBIDS = "the program's memory protection forbids"


class MpuTest(CortexMTest):
    def tasks(self, core, protects):
        flags = protection.task_flags(PROGRAMS / "mpu_system.h", protects)
        return self.on_runtime(core, protection.TASKS, flags=flags)

    def probes(self, core, rounds):
        flags = [f"-DROUNDS={rounds}", "-mfloat-abi=soft"]
        return self.on_runtime(core, PROGRAMS / "mpu_probes.c", flags=flags)

    def with_main(self, body, core="cortex-m4"):
        source = f'#include "{PROGRAMS}/mpu_system.h"\nint main(void) {{ {body}; return 0; }}\n'
        return self.on_runtime(core, self.write(source, ".c"))

    def test_random_regions_give_the_faults_that_they_do_on_qemu(self):
        for core in ("cortex-m4", "cortex-m33"):
            with self.subTest(core=core):
                elf = self.probes(core, rounds=32)
                self.assert_runs_like(on_qemu_board(core, elf, status=0), elf, *MEMORY)

    def test_a_wild_pointer_traps_only_with_protection(self):
        for core in CORES:
            for protects, outcome in ((False, "sdc"), (True, "trap")):
                elf = self.tasks(core, protects)
                self.assertEqual(protection.outcome_of_a_wild_pointer(elf, "r0"), outcome, core)

    def test_campaigns_are_exact(self):
        for core, board in CORES.items():
            with self.subTest(core=core):
                elf = self.tasks(core, protects=True)
                self.assert_runs_like(on_qemu_board(board, elf, status=0), elf)
                engines.assert_exact_on_every_tier(self, elf, "--to", 80)
                engines.assert_shortcuts_are_exact(elf, faults=2000)

    def test_campaigns_are_exact_where_faults_are_handled(self):
        elf = self.probes("cortex-m4", rounds=1)
        engines.assert_exact_on_every_tier(self, elf, *MEMORY, "--sample", 2000)

    def test_a_misaligned_pointer_traps_once_the_program_asks_for_that(self):
        body = (
            "REGISTER(0xe000ed14) |= {}; static uint32_t words[64]; uint32_t* volatile first = words;"
            "for (int round = 0; round < 12; ++round) for (int i = 0; i < 64; ++i) REGISTER(first + i) += i;"
            "show(words[9])"
        )
        traps = []
        for unalign_trp in (0, 8):
            elf = self.with_main(body.format(unalign_trp))
            engines.assert_shortcuts_are_exact(elf, faults=1000)
            traps.append(self.campaign(elf, "--from", 100, "--to", 300)["outcomes"]["trap"])
        self.assertLess(*traps)

    def test_no_code_runs_among_the_devices(self):
        body = "REGISTER({0}) = 0x4770; ((void (*)(void))({0} + 1))()"
        memory = (*MEMORY, "--memory", "0x5ffff000:8K:rwx")
        self.call("run", self.with_main(body.format(0x60000000)), *memory)
        elf = self.with_main(body.format(0x5FFFF000))
        self.refused(f"{FORBIDS} executing 0x5ffff000", "run", elf, *memory)

    def test_faultmask_turns_the_mpu_off_unless_told_not_to(self):
        body = 'set_region(0, 0, 0x40000, 1); __asm__("cpsid f");'
        body += 'MPU_CTRL = {}; REGISTER(result) = 1; MPU_CTRL = 0'
        self.call("run", self.with_main(body.format(1)))
        self.refused(FORBIDS, "run", self.with_main(body.format(3)))

    def test_lazy_stacking_has_the_rights_of_the_interrupted_code(self):
        source = f"""
            #include "{PROGRAMS}/mpu_system.h"
            static _Alignas(256) uint32_t stack[64];
            static void task(void* argument) {{ __asm__ volatile("vmov s0, r0; svc 0"); }}
            static void serve(void) {{ MPU_RNR = 1; MPU_EXTENT = 0; __asm__ volatile("vmov s0, r0"); }}
            int main(void) {{
              static _Alignas(256) void (*const vectors[16])(void) = {{[11] = serve}};
              VTOR = (uint32_t)vectors;
              confine_to(stack, sizeof stack);
              call_on_stack(task, 0, stack + 64);
            }}"""
        elf = self.on_runtime("cortex-m4f", self.write(source, ".c"))
        self.refused("(vmov s0, r0): store to", "run", elf)


if __name__ == "__main__":
    unittest.main()
