"""`bec campaign --slurm` on a real one-node Slurm, which this test starts on loopback and stops again."""

import getpass
import os
import socket
import sqlite3
import subprocess
import time
import unittest
from contextlib import closing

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
PartitionName=secret Nodes=node Hidden=YES
MaxArraySize=3
"""

# One node cannot show several clusters. These stand for two, and `sbatch` prefers "far" for its first job.
# Their partitions are hidden, which the real Slurm cannot show to its own administrator.
STAND_INS = {
    "sbatch": """
        for word; do case $word in --clusters=*) cluster=${word#*=} ;; esac; done
        case $cluster in *,*) [ -e queue.far ] && cluster=near || cluster=far ;; esac
        echo "$*" >>submissions
        number=$(wc -l <submissions)
        echo "$number" >>"queue.$cluster"
        echo "$number;$cluster"
    """,
    "squeue": """
        cluster=${SLURM_CLUSTERS:-near}
        for word; do case $word in --clusters=*) cluster=${word#*=} ;; esac; done
        echo "CLUSTER: $cluster"
        case " $* " in *" --all "*) ;; *) exit ;; esac
        [ ! -e "queue.$cluster" ] || cat "queue.$cluster"
    """,
    "scontrol": """
        case $1 in
          --clusters=far) echo "MaxArraySize = 9"; echo "SchedulerParameters = defer,max_array_tasks=4" ;;
          --clusters=plain) echo "MaxArraySize = 0" ;;
          *) echo "MaxArraySize = 1001" ;;
        esac
    """,
}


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
        self.wait_for("the queue", lambda: not self.slurm("squeue", "--all", "--noheader"))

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

    def test_queued_jobs_are_found_and_arrays_are_split(self):
        self.start_cluster()
        options = ("campaign", self.assemble("lw a0, 0(s1); sw a0, 16(s1)"), "--observe", "result")
        command = (*options, "-o", "results.db", "--slurm", 5, "--sbatch=--partition=secret")
        first = self.json(*command, "--sbatch=--hold", env=self.environment)
        self.assertEqual((first["submitted"], len(first["jobs"])), ([0, 1, 2, 3, 4], 3))
        waiting = {**first, "submitted": []}
        for name, value in [("PARTITION", "short"), ("STATES", "RUNNING"), ("NAMES", "other"), ("QOS", "x")]:
            self.assertEqual(self.json(*command, env={**self.environment, f"SQUEUE_{name}": value}), waiting)
        self.refused("scancel " + " ".join(first["jobs"]), *command, "--force", env=self.environment)
        self.refused("holds results for", *command, "--max-steps", 99, env=self.environment)

        # The job that merges holds the output like this.
        with closing(sqlite3.connect(self.folder / "results.db")) as writer:
            writer.execute("BEGIN EXCLUSIVE")
            self.assertEqual(self.json(*command, env=self.environment), waiting)

        self.slurm("scontrol", "release", ",".join(first["jobs"]))
        self.wait_for("the results", lambda: self.json(*command, env=self.environment)["complete"])
        self.wait_for_empty_queue()
        self.assertIn("benign", (self.folder / first["folder"] / "merge.log").read_text())
        self.assertEqual(self.json(*command, env=self.environment), self.json(*options, "-o", "plain.db"))

    def test_tasks_get_the_fault_model(self):
        self.start_cluster()
        program = self.assemble("lw a0, 0(s1); sw a0, 16(s1)")
        model = "--model=memory --locations=result --bits=2 --effect=set --lasts=forever --faults=2".split()
        options = ("campaign", program, "--observe", "result", *model)
        command = (*options, "-o", "results.db", "--slurm", 2, "--sbatch=--partition=short")
        self.wait_for("the results", lambda: self.json(*command, env=self.environment)["complete"])
        self.wait_for_empty_queue()
        self.assertEqual(self.json(*command, env=self.environment), self.json(*options, "-o", "plain.db"))

    def test_jobs_stay_on_the_cluster_that_took_the_first(self):
        commands = self.folder / "bin"
        commands.mkdir()
        for name, script in STAND_INS.items():
            (commands / name).write_text("#!/bin/sh\n" + script)
            (commands / name).chmod(0o755)
        environment = {"PATH": f"{commands}:/usr/bin:/bin"}
        command = ("campaign", self.assemble("nop"), "-o", "results.db", "--slurm", 6)
        self.refused("MaxArraySize is 0", *command, "--sbatch=-Mplain", env=environment)

        command = (*command, "--sbatch=--clusters=near,far")
        first = self.json(*command, env=environment)
        self.assertEqual((first["jobs"], first["cluster"]), (["1", "2", "3"], "far"))
        self.assertEqual((self.folder / "queue.far").read_text().split(), first["jobs"])
        submissions = (self.folder / "submissions").read_text()
        self.assertRegex(submissions, "(?s)--array=0-3 .*--array=0-1 .*--dependency=afterany:1:2 ")
        self.assertEqual(self.json(*command, env={**environment, "SLURM_CLUSTERS": "near"})["submitted"], [])
        self.refused("scancel --clusters=far 1 2 3", *command, "--force", env=environment)

        (self.folder / "queue.far").unlink()
        self.assertEqual(self.json(*command, env=environment)["submitted"], list(range(6)))

    def test_what_cannot_work_is_refused(self):
        command = ("campaign", self.benchmark("bitcount"), "-o", "results.db", "--slurm", 2)
        # As a task leaves it that is killed before it stores anything: it counts as missing.
        (self.folder / "results.db.shards").mkdir()
        self.query("results.db.shards/0-of-2.db", "VACUUM")
        self.refused("on the PATH", *command, env={"PATH": str(self.folder)})
        self.refused("SBATCH_WAIT", *command, env={"PATH": str(self.folder), "SBATCH_WAIT": "1"})
        self.refused("job array", *command, "--sbatch=--array=1-9")
        self.refused("one word", *command, "--sbatch", "short")
        self.refused("excludes", *command, "--shard", "0/2")


if __name__ == "__main__":
    unittest.main()
