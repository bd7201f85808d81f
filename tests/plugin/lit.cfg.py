"""Settings for lit, which defines `config` and `lit_config`. CMakeLists.txt shows how to run it."""

import os
from pathlib import Path

import lit.formats

config, parameters = globals()["config"], globals()["lit_config"].params
root = Path(__file__).resolve().parents[2]

config.name = "bec-plugin"
config.test_format = lit.formats.ShTest()
config.suffixes = [".c", ".cpp", ".ll", ".test"]
config.test_source_root = str(Path(__file__).parent)
config.test_exec_root = parameters["scratch"]
config.environment["PATH"] = parameters["tools"] + os.pathsep + os.environ["PATH"]
config.substitutions += [
    ("%ours", "%stock -fplugin=%plugin -mllvm -verify-machineinstrs"),
    ("%stock", "clang --target=riscv32 -march=rv32ima -O2"),
    ("%arm_ours", "%arm_stock -fplugin=%plugin -mllvm -verify-machineinstrs"),
    ("%arm_stock", "clang --target=arm-none-eabi -mcpu=cortex-m4 -O2 -fomit-frame-pointer -fno-unroll-loops"),
    ("%plugin", parameters["plugin"]),
    ("%benchmarks", str(root / "benchmarks")),
    ("%bec", parameters["bec"]),
]
