"""The rival injectors find the outcomes that bec finds, so their times are those of the same job."""

import itertools
import json
import unittest
from pathlib import Path

from against_plain import differences
from against_rivals import agreement
from tool import BEC, ToolTest, run


class PeersTest(ToolTest):
    def inject(self, peer, name):
        """Returns the sample's outcomes and the share of them that bec has too."""
        program = self.benchmark(name)
        self.call("campaign", program, "--misaligned", "allow", "-o", program.with_suffix(".db"))
        found = json.loads(run(Path(BEC).with_name(peer), program, 2000, status=0).stdout)
        self.assertEqual(found["runs"], self.json("plan", program, "--prune", "value", "--summary")["runs"])
        self.assertGreater(len(found["sample"]), 1990)
        return {fault[-1] for fault in found["sample"]}, agreement(program, found["sample"])

    def test_the_interpreter_agrees_on_every_fault_of_a_sample(self):
        seen = set()
        for name in ("rsa", "strtol", "softfloat", "calculator", "adpcm_decode"):
            outcomes, share = self.inject("interpreter_peer", name)
            self.assertEqual(share, 1, name)
            seen |= outcomes
        self.assertEqual(seen, {"benign", "sdc", "trap", "hang"})

    def test_unicorn_agrees_on_nearly_all(self):
        # It takes a jump into the middle of an instruction for one to compressed code.
        self.assertGreater(self.inject("unicorn_peer", "crc32")[1], 0.99)

    def other_model(self, peer, name, model):
        """The faults of a sample on which the two differ."""
        program = self.benchmark(name)
        self.call(
            "campaign",
            program,
            "--misaligned",
            "allow",
            "--model",
            model,
            "-o",
            program.with_suffix(".db"),
            "--force",
        )
        sample = json.loads(run(Path(BEC).with_name(peer), program, 1000, model, status=0).stdout)["sample"]
        self.assertGreater(len(sample), 700)
        self.assertGreater(len({fault[-1] for fault in sample}), 1)
        return program, differences(program, model, sample)

    def test_the_interpreter_agrees_in_the_other_models(self):
        for model in ("memory", "pc", "instruction", "skip"):
            self.assertEqual(self.other_model("interpreter_peer", "rsa", model)[1], [], model)

    def test_unicorn_agrees_in_the_other_models_but_for_misaligned_code(self):
        for name, model in itertools.product(("rsa", "calculator"), ("memory", "pc", "skip")):
            program, differing = self.other_model("unicorn_peer", name, model)
            self.assertLess(len(differing), 30)
            for step, place, bit, theirs in differing:
                fault = {"memory": ("--location", place, "--bit", bit), "pc": ("--bit", bit)}.get(model, ())
                story = self.json(
                    "inject", program, "--misaligned=allow", "--model", model, "--step", step, *fault
                )
                self.assertIn("misaligned", story["ending"], (name, model, step, place, bit, theirs))

    def test_the_interpreter_refuses_another_isa(self):
        peer = Path(BEC).with_name("interpreter_peer")
        done = run(peer, self.benchmark("crc32", march="rv32imc"), 10, status=2)
        self.assertIn(b"RV32IM", done.stderr)


if __name__ == "__main__":
    unittest.main()
