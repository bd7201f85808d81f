"""`bec confirm` against QEMU's GDB server on loopback. BEC_FAULTS asks for that many faults on each build."""

import collections
import json
import os
import re
import shlex
import socket
import sqlite3
import subprocess
import threading
import unittest
from contextlib import closing, suppress

import workloads
from cortex_m import CortexMTest
from tool import BEC, run

FAULTS = int(os.environ.get("BEC_FAULTS", "40"))
BOARDS = {
    "rv32imc": "qemu-system-riscv32 -M virt -m 8M -bios none",
    "rv64imc": "qemu-system-riscv64 -M virt -m 8M -bios none",
    "cortex-m0plus": "qemu-system-arm -M microbit",
    "cortex-m4": "qemu-system-arm -M mps2-an386",
}
QUICK = ("--timeout", 30)


class Relay(threading.Thread):
    """Passes on so many of bec's writes, and then hangs up or goes silent."""

    def __init__(self, port, writes, stalls=False):
        super().__init__(daemon=True)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.port, self.writes, self.stalls = port, writes, stalls
        self.start()

    def run(self):
        with self.listener, self.listener.accept()[0] as ours, socket.create_connection(
            ("127.0.0.1", self.port)
        ) as theirs:
            for side in (ours, theirs):
                side.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self.answer, args=(theirs, ours), daemon=True).start()
            for _ in range(self.writes):
                theirs.sendall(ours.recv(65536))
            while self.stalls and ours.recv(65536):
                pass
            for side in (ours, theirs):
                with suppress(OSError):
                    side.shutdown(socket.SHUT_RDWR)

    @staticmethod
    def answer(theirs, ours):
        with suppress(OSError):
            while data := theirs.recv(65536):
                ours.sendall(data)


class ConfirmTest(CortexMTest):
    def program(self, name, march):
        if march.startswith("cortex"):
            return self.benchmark(name, march=march)
        # The board's RAM begins at 0x80000000.
        script = re.sub(
            r" 0x(\w{5,6}) :",
            lambda found: f" {0x80000000 + int(found[1], 16):#x} :",
            (workloads.BENCHMARKS / "runtime/link.ld").read_text(),
        )
        runtime = workloads.BENCHMARKS / "runtime"
        return self.build(
            "clang-22",
            f"--target=riscv{march[2:4]}",
            f"-march={march}",
            "-mcmodel=medany",
            "-O2",
            "-nostdlib",
            "-ffreestanding",
            "-fuse-ld=lld",
            "-I",
            runtime,
            "-T",
            self.write(script, ".ld"),
            runtime / "start.S",
            workloads.BENCHMARKS / "programs" / f"{name}.c",
        )

    def start_qemu(self, march, elf):
        """Returns its port."""
        listener = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        server = f"socket,id=gdb,fd={listener.fileno()},server=on,wait=off,nodelay=on"
        words = [*BOARDS[march].split(), "-kernel", elf, "-S", "-chardev", server, "-gdb", "chardev:gdb"]
        words += ["-display", "none", "-serial", "none", "-monitor", "none", "-nic", "none"]
        qemu = subprocess.Popen(
            words, pass_fds=[listener.fileno()], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        self.addCleanup(qemu.wait)
        self.addCleanup(qemu.kill)
        return listener.getsockname()[1]

    def prepare(self, march, *options, name="bitcount"):
        elf = self.program(name, march)
        summary = self.json("campaign", elf, "-o", "results.db", "--force", *options)
        self.port = self.start_qemu(march, elf)
        self.command = ("confirm", "results.db", "--gdb", f"127.0.0.1:{self.port}", *QUICK)
        return summary

    def test_qemu_agrees_on_a_sample_of_each_outcome(self):
        for march in BOARDS:
            with self.subTest(march):
                self.prepare(march)
                found = json.loads(
                    self.call(
                        *self.command, "--sample", FAULTS, "--format=json", status=None, timeout=3600
                    ).stdout
                )
                if "BEC_FAULTS" in os.environ:
                    print(
                        march,
                        found["agreeing"],
                        collections.Counter(
                            re.sub(r"0x\w+", "X", row["remark"]) for row in found["differences"]
                        ),
                    )
                self.assertEqual([row for row in found["differences"] if not row["explained"]], [])
                self.assertEqual(found["faults"], FAULTS)
                for outcome in ("benign", "sdc", "trap", "hang"):
                    self.assertEqual(sum(found["observed_by_stored"][outcome].values()), FAULTS // 4)
                    self.assertGreater(found["observed_by_stored"][outcome][outcome], 0)

    def test_memory_and_the_pc(self):
        for march, model in (("rv32imc", "memory"), ("cortex-m4", "memory"), ("rv32imc", "pc")):
            self.prepare(march, "--model", model)
            self.assertGreater(self.json(*self.command, "--sample", 12)["agreeing"], 6)

    def test_the_whole_plan_gives_the_campaigns_totals(self):
        for march, register in (("rv32imc", "a0"), ("cortex-m4", "apsr")):
            summary = self.prepare(march, "--registers", register, "--from", 20, "--to", 30)
            found = self.json(*self.command, "--all")
            for row in found["differences"]:  # QEMU's boards have more memory than the programs.
                summary["outcomes"][row["stored"]] -= row["weight"]
                summary["outcomes"][row["observed"]] += row["weight"]
            self.assertEqual(found["outcomes"], summary["outcomes"])
            self.assertTrue(0 < found["faults"] < summary["faults"])

    def test_an_altered_file_is_caught_and_the_difference_replays(self):
        self.prepare("cortex-m4")
        with closing(sqlite3.connect(self.folder / "results.db")) as database, database:
            database.execute("UPDATE intervals SET benign = sdc, sdc = benign")
        found = self.json(*self.command, "--sample", 8, status=1)
        self.assertGreaterEqual(found["unexplained"], 4)
        row = next(row for row in found["differences"] if "the file is wrong" in row["remark"])
        story = run(BEC, *shlex.split(row["command"])[1:], "--format=json", cwd=self.folder, status=0)
        self.assertEqual(json.loads(story.stdout)["outcome"], row["observed"])

    def test_a_dropped_or_stalled_connection_loses_nothing(self):
        self.prepare("rv32imc")
        options = ("--sample", 24, "--seed", 2)
        before = (self.folder / "results.db").read_bytes()
        expected = self.json(*self.command, *options)
        # Each connection outlasts a run, since a fault that costs two of them counts as lost.
        for writes, stalls, cause in (
            (2500, False, "closed the connection|cannot write"),
            (1500, True, "has not"),
        ):
            relay = Relay(self.port, writes, stalls)
            error = self.call(
                "confirm", "results.db", "--gdb", relay.address, *QUICK, *options, status=2
            ).stderr.decode()
            self.assertRegex(error, f"({cause}).* keeps the [1-9][0-9]* runs so far")
            relay.join()
        resumed = self.call(*self.command, *options, "--format=json")
        self.assertIn(b"resuming", resumed.stderr)
        self.assertEqual(json.loads(resumed.stdout), expected)
        self.assertEqual([path.name for path in self.folder.glob("results.db*")], ["results.db"])
        self.assertEqual((self.folder / "results.db").read_bytes(), before)

    def test_breakpoints_that_a_lost_connection_left_behind_do_not_stop_a_run(self):
        self.prepare("rv32imc")
        expected = self.json(*self.command, "--sample", 4)
        with socket.create_connection(("127.0.0.1", self.port)) as lost:
            for address in range(0x80010000, 0x80010100, 2):
                request = f"Z1,{address:x},2".encode()
                lost.sendall(b"+$%s#%02x" % (request, sum(request) % 256))
                answer = b""
                while b"$OK#" not in answer:
                    answer += lost.recv(4096)
        self.assertEqual(self.json(*self.command, "--sample", 4), expected)

    def test_what_cannot_be_confirmed_is_refused(self):
        self.prepare("cortex-m4")
        self.refused("--sample N or --all", *self.command)
        self.refused("HOST:PORT", "confirm", "results.db", "--gdb", "127.0.0.1", "--all")
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            self.refused(
                "cannot connect",
                "confirm",
                "results.db",
                "--gdb",
                f"127.0.0.1:{closed.getsockname()[1]}",
                "--sample=1",
            )
        elf = self.program("bitcount", "rv32imc")
        for options, cause in (
            ((), "has no register"),
            (("--model=skip",), "can only change"),
            (("--sample=9",), "is a sample"),
        ):
            self.json("campaign", elf, "-o", "results.db", "--force", "--to=9", *options)
            self.refused(cause, *self.command, "--all")


if __name__ == "__main__":
    unittest.main()
