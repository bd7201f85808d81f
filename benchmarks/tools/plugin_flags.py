"""How the tools that measure and test the plugin load it."""

import argparse
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"


def existing_file(text: str) -> Path:
    path = Path(text).resolve()
    if not path.is_file():
        raise argparse.ArgumentTypeError(f"{path} does not exist; scripts/build makes it")
    return path


def add_plugin_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plugin", type=existing_file, default=str(BUILD / "lib" / "bec-plugin.so"))


def llvm_options(*options: str) -> tuple[str, ...]:
    """For the C compiler alone: the assembler loads no plugin, and would refuse its options."""
    return tuple(word for option in options for word in ("-Xclang", "-mllvm", "-Xclang", option))


def with_plugin(plugin: Path, *options: str) -> tuple[str, ...]:
    return f"-fplugin={plugin}", *llvm_options(*options)
