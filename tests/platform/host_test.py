"""What Linux and a semihosting debugger do for a program, held against QEMU."""

import itertools
import unittest

from tools import PROGRAMS, ProgramTest, on_qemu_board, on_qemu_user, target_flags

START = PROGRAMS / "start.S"
HEADERS = "dirent fcntl signal stdio stdlib sys/ioctl sys/mman sys/resource time unistd".split()


class HostTest(ProgramTest):
    def scratch(self):
        """An empty folder for the files that QEMU really makes."""
        folder = self.path("")
        folder.mkdir()
        return folder

    def raw(self, source, *flags, isa="rv32imac"):
        """A program for Linux without a C library, and so without glibc's ABI note."""
        if isinstance(source, str):
            source = self.write(f'#include "raw_calls.h"\nstatic void body(void) {{ {source} }}', ".c")
        compiler = ["riscv64-unknown-elf-gcc", *target_flags(isa), "-O2", "-nostdlib", "-mno-relax"]
        return self.build(*compiler, "-I", PROGRAMS, *flags, source)


class LinuxTest(HostTest):
    def test_the_ordinary_functions_of_glibc(self):
        elf = self.on_glibc(PROGRAMS / "library_calls.c", "-w")
        for part in ("streams", "descriptors", "names", "memory", "process", "clocks"):
            with self.subTest(part=part):
                expected = on_qemu_user(elf, part, cwd=self.scratch())
                folder = self.scratch()
                result = self.bec("run", elf, "--arg", part, cwd=folder)
                self.assertGreater(len(expected.stdout), 50)
                self.assertEqual(result.stdout.decode(), expected.stdout.decode())
                self.assertEqual(list(folder.iterdir()), [])
                self.assertNotRegex(result.stderr.decode(), "fails|no effect|no file /(etc|sys|proc|usr)")
        self.assert_exact(elf, "--arg", "descriptors", "--from", 9000, "--to", 9600, sample=500)

    def test_no_call_fails_silently(self):
        noted = [
            ('fopen("/etc/settings", "r")', "finds no file /etc/settings"),
            ('access("settings", R_OK)', "finds no file settings"),
            ('setenv("TZ", "Europe/Paris", 1), tzset()', "finds no file .*Europe/Paris"),
            ('fopen("given", "r+")', "may not change given"),
            ('remove("given")', "may not change given"),
            ("dup2(1, 100)", "dup fails"),
            ('for (int i = 0; i < 40; ++i) open("given", O_RDONLY)', "open fails"),
            ("lseek(0, 1L << 32, SEEK_SET)", "2 GiB"),
            ("ioctl(0, FIONREAD, page)", "ioctl fails"),
            ('readlink("/proc/self/exe", page, 99)', "/proc/self/exe fails"),
            ("mprotect(page, 4096, PROT_READ)", "mprotect succeeds, but has no effect"),
            ("mmap(page, 1, 3, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0)", "fixed address fails"),
            ("setrlimit(RLIMIT_FSIZE, (void*)page)", "setrlimit succeeds, but has no effect"),
        ]
        refused = [
            ('readdir(opendir("."))', "getdents64"),
            ("pipe((int*)page)", "pipe2"),
            ('mmap(0, 1, 3, MAP_SHARED, fileno(tmpfile()), 0)', "Linux's mmap"),
            ("alarm(1), sleep(2)", "signal 14.*timer"),
        ]
        cases = "".join(f"case {index}: {call}; break;" for index, (call, _) in enumerate(noted + refused))
        source = "".join(f"#include <{header}.h>\n" for header in HEADERS)
        source += "_Alignas(4096) char page[4096];"
        source += f"int main(int n, char** v) {{ switch (atoi(v[1])) {{ {cases} }} }}"
        elf = self.on_glibc(self.write(source, ".c"), "-w")
        given = f"given={self.write('text')}"
        for index, (call, message) in enumerate(noted + refused):
            with self.subTest(call=call):
                status = 0 if index < len(noted) else 2
                notes = self.bec("run", elf, "--arg", index, "--input", given, status=status).stderr
                self.assertRegex(notes.decode(), message)

    def test_the_calls_of_rv32(self):
        elf = self.raw(PROGRAMS / "rv32_calls.c")
        self.assert_runs_like(on_qemu_user(elf, cwd=self.scratch()), elf)
        self.assert_exact(elf, sample=20000)

    def test_newlib_has_plain_seeks_and_flags_of_its_own(self):
        # The registers after the third argument hold whatever they did, here what would suit llseek.
        for opening in ('CALL(1024, "data", 0x602, 0666)', 'CALL(56, -100, "data", 0x602, 0666)'):
            elf = self.raw(
                f'long long status[16]; long file = {opening}; CALL(80, file, status);'
                'CALL(64, file, "abc", 3); CALL(62, file, 0, 0, status, 1); CALL(64, file, "A", 1);'
                'CALL(64, CALL(56, -100, "data", 0x209, 0666), "d", 1); CALL(62, file, 0, 0, status, 1);'
                "CALL(64, 1, status, CALL(63, file, status, 9));"
            )
            self.assertEqual(self.bec("run", elf).stdout, b"Abcd")

    def test_a_seek_of_unknown_kind_is_noted(self):
        elf = self.raw("long long position; CALL(62, 0, 0, 0, &position, 2); show(position);")
        result = self.bec("run", elf, "--stdin", self.write("four"))
        self.assertEqual(result.stdout, (4).to_bytes(8, "little"))
        self.assertIn(b"taken for Linux's llseek", result.stderr)

    def test_what_is_left_in_files_is_output(self):
        """The same bytes at another place are a corruption. Bytes that nothing can read again are none."""
        mark = '__asm__ volatile("mark:" : "+r"(value));'
        for name, flags, change, outcome in [
            ("data", 0x242, 'CALL(68, file, "x", 1, value)', "sdc"),
            ("data", 0x242, "CALL(46, file, value)", "sdc"),
            ("/tmp", 0x410002, 'CALL(68, file, "x", 1, value)', "benign"),
            ("/dev/null", 1, 'CALL(64, file, "abcd", value)', "benign"),
        ]:
            with self.subTest(name=name, change=change):
                elf = self.raw(
                    f'long file = CALL(56, -100, "{name}", {flags}, 0600); CALL(64, file, "0123", 4);'
                    f'register long value __asm__("s5") = 2; {mark} {change};',
                    isa="rv64imac",
                )
                step = self.json_of("run", elf, "--until", "mark")["steps"]
                fault = ["--step", step, "--register", "s5", "--bit", 0]
                self.assertEqual(self.json_of("inject", elf, *fault)["outcome"], outcome)

    def test_the_loaders_stack_stays_in_a_given_map(self):
        elf = self.raw("volatile long local[4] = {0, 5}; show(local[1]);")
        code = ["--memory", "0x10000:4K:rx"]
        self.assert_runs_like(on_qemu_user(elf), elf, *code, "--memory", "0x40000:4K:rw")
        counts = self.assembled("lw a0, 0(sp); li a7, 93; ecall")
        self.bec("run", counts, "--memory", "0x80000000:64K:rwx", "--arg", "x", "--arg", "y", status=3)
        number = self.assembled("addi a0, sp, 4; li a7, 93; ecall")
        self.bec("run", number, "--memory", "0x80000000:64K:rwx", status=4)

    def test_a_given_map_can_have_room_for_mappings(self):
        elf = self.raw("show(CALL(222, 0, 4096, 3, 0x22, -1) > 0);")
        memory = ["--memory", "0x10000:4K:rx", "--memory", "0x7ff00000:4K:rw"]
        self.assertIn(b"mmap fails, since --memory", self.bec("run", elf, *memory).stderr)
        self.assert_runs_like(on_qemu_user(elf), elf, *memory, "--memory", "0x60000000:4K:rw")


class SemihostingTest(HostTest):
    def test_files_can_be_read_back(self):
        for isa in ("rv32imac", "rv64imac"):
            with self.subTest(isa=isa):
                elf = self.bare(START, PROGRAMS / "semihosted_files.c", isa=isa)
                self.assert_runs_like(on_qemu_board(elf, cwd=self.scratch()), elf)
                self.assert_exact(elf, sample=10000)

    def test_no_argument_is_lost_or_gained(self):
        kinds = ("-DOWN_NAME", "-DSPARE_NAME", "-DNO_NAME")
        for kind, flags in itertools.product(kinds, (["-O0"], ["-O2"], ["-O2", "-DINLINED"])):
            with self.subTest(kind=kind, flags=flags):
                elf = self.stripped(self.bare(START, PROGRAMS / "command_line.c", flags=[kind, *flags]))
                result = self.bec("run", elf, "--arg", "one", "--arg", "two", status=3)
                self.assertEqual((result.stdout, result.stderr), (b"one,two,", b""))
                self.assertEqual(self.bec("run", elf, status=1).stdout, b"")
        self.assertIn(b"splits at spaces", self.bec("run", elf, "--arg", "one two", status=3).stderr)
        self.assertIn(b"holds only 64 bytes", self.bec("run", elf, "--arg", "x" * 64).stderr)

    def test_a_line_that_becomes_no_argv_is_shown(self):
        source = self.write(
            '#include "semihosting_calls.h"\n'
            "char line[9]; int main() { REQUEST(0x15, (long)line, 9); print(line); leave(0); }",
            ".c",
        )
        result = self.bec("run", self.bare(START, source, flags=["-I", PROGRAMS]), "--arg", "word")
        self.assertEqual(result.stdout, b"word")
        self.assertIn(b'it gets "word"', result.stderr)


if __name__ == "__main__":
    unittest.main()
