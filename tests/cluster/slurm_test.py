"""`bec campaign --slurm` on a real one-node Slurm, which this test starts on loopback and stops again."""

import getpass
import os
import socket
import subprocess
import time
import unittest

from tool import ToolTest

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=3
PartitionName=short Nodes=node
"""


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


class SlurmTest(ToolTest):
    def slurm(self, *command):
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, check=False
        ).stdout.strip()

    def wait_for(self, what, condition):
        for _ in range(3000):
            if condition():
                return
            time.sleep(0.1)
        logs = "\n".join(log.read_text() for log in self.folder.rglob("*.log"))
        self.fail(f"gave up waiting for {what}\n{logs}")

    def daemon(self, *command):
        log = self.enterContext((self.folder / f"{command[0]}.log").open("w"))
        process = subprocess.Popen(
            [f"/usr/sbin/{command[0]}", *command[1:]], env=self.environment, stdout=log, stderr=log
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)

    def start_cluster(self):
        folder = self.folder
        # The daemons listen on the address of their host's name, so that name must be loopback's.
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(folder=folder, host="localhost", ports=free_ports(), user=getpass.getuser())
        )
        self.environment = {**os.environ, "SLURM_CONF": str(folder / "slurm.conf")}
        for name in ("state", "spool"):
            (folder / name).mkdir()
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        self.daemon(
            "munged",
            "--foreground",
            "--force",
            f"--socket={folder}/munge.socket",
            f"--key-file={folder}/munge.key",
            f"--pid-file={folder}/munge.pid",
            f"--seed-file={folder}/munge.seed",
        )
        self.wait_for("munge", (folder / "munge.socket").exists)
        self.daemon("slurmctld", "-D")
        self.daemon("slurmd", "-D", "-N", "node")
        self.addCleanup(self.slurm, "scancel", "--user", getpass.getuser())
        self.wait_for("the node", lambda: self.slurm("sinfo", "--noheader", "--format=%t") == "idle")

    def wait_for_empty_queue(self):
        self.wait_for("the queue", lambda: not self.slurm("squeue", "--noheader"))

    def test_a_killed_task_is_run_again_alone(self):
        self.start_cluster()
        program = self.benchmark("qsort").rename(self.folder / "it's $(a) 100%.elf")
        options = ("campaign", program.name, "--to", 12000, "--prune", "bit")
        plain = self.json(*options, "-o", "plain.db")
        command = (*options, "-o", "my results.db", "--slurm", 3)

        def submit(*more):
            return self.json(*command, "--sbatch=--partition=short", *more, env=self.environment)

        self.refused("sbatch failed", *command, env=self.environment)  # There is no default partition.
        first = submit("--sbatch=--hold")
        self.assertEqual((first["submitted"], first["complete"]), ([0, 1, 2], False))
        self.assertEqual(submit(), {**first, "submitted": []})

        array, merge = first["jobs"]
        shards = self.folder / first["folder"]
        self.slurm("scontrol", "release", f"{array},{merge}")
        self.wait_for("task 1", (shards / "1-of-3.db").exists)
        self.slurm("scancel", "--batch", "--signal=KILL", f"{array}_1")  # It has seconds of work left.
        self.wait_for_empty_queue()
        self.assertIn("1-of-3.db", (shards / "merge.log").read_text())
        self.refused("unfinished", "compare", "my results.db", "plain.db")

        self.assertEqual(submit()["submitted"], [1])
        self.wait_for_empty_queue()
        self.assert_same_results("my results.db", "plain.db")
        self.assertEqual(submit(), plain)

    def test_what_cannot_work_is_refused(self):
        command = ("campaign", self.benchmark("bitcount"), "-o", "results.db", "--slurm", 2)
        # As a task leaves it that is killed before it stores anything: it counts as missing.
        (self.folder / "results.db.shards").mkdir()
        self.query("results.db.shards/0-of-2.db", "VACUUM")
        self.refused("on the PATH", *command, env={"PATH": str(self.folder)})
        self.refused("job array", *command, "--sbatch=--array=1-9")
        self.refused("one word", *command, "--sbatch", "short")
        self.refused("excludes", *command, "--shard", "0/2")


if __name__ == "__main__":
    unittest.main()
