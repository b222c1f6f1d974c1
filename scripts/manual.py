#!/usr/bin/python3
"""Runs the commands of the manual's pages, and holds the pages to what they print.

manual.py [--write] [PAGE...]

A page's sh blocks run in order in one empty folder. A console block shows all that the sh block
before it prints. With --write, those blocks and the page's pictures are made anew.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```sh\n(?P<commands>.*?)^```\n(?:\n```console\n(?P<shown>.*?)^```\n)?",
                   re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def outputs_of(page: Path, folder: Path) -> list[str]:
    """What each block prints. The files that they make are left in `folder`."""
    blocks = [block["commands"] for block in BLOCK.finditer(page.read_text())]
    logs = [folder / f".block-{i}" for i in range(len(blocks))]
    script = "".join(f"{{\n{commands}}} >{shlex.quote(str(log))} 2>&1\n"
                     for commands, log in zip(blocks, logs))
    environment = dict(os.environ, SAMPLES=str(ROOT / "samples"),
                       KERF_MK=str(ROOT / "scripts/kerf.mk"),
                       PATH=f"{os.environ['PATH']}:{ROOT}/build/bin")
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=folder, env=environment,
                          stdin=subprocess.DEVNULL, check=False)
    outputs = [log.read_text().replace(f"{folder.resolve()}/", "") for log in logs if log.exists()]
    if done.returncode != 0:
        sys.exit(f"{page.name}: this fails:\n{blocks[len(outputs) - 1]}{''.join(outputs[-1:])}")
    return outputs


def agree(shown: str, printed: str) -> bool:
    """The tools of a pipe speak in any order, and processors differ in the last digit."""
    def lines(text: str) -> list[str]:
        return sorted(text.splitlines(), key=lambda line: NUMBER.sub("#", line))

    def close(a: str, b: str) -> bool:
        last_digit = 10.0 ** -len(a.partition(".")[2]) if "." in a else 0
        return abs(float(a) - float(b)) <= max(1.5 * last_digit, 0.02 * abs(float(a)))

    old, new = "\n".join(lines(shown)), "\n".join(lines(printed))
    return (NUMBER.sub("#", old) == NUMBER.sub("#", new)
            and all(map(close, NUMBER.findall(old), NUMBER.findall(new))))


def check(page: Path, outputs: list[str]) -> bool:
    stale = [(block, printed) for block, printed in zip(BLOCK.finditer(page.read_text()), outputs)
             if block["shown"] is not None and not agree(block["shown"], printed)]
    for block, printed in stale:
        print(f"{page.name}: this:\n{block['commands']}prints this, so run scripts/manual.py "
              f"--write:\n{printed}", file=sys.stderr)
    return not stale


def rewrite(page: Path, outputs: list[str]) -> None:
    remaining = iter(outputs)

    def renewed(block: re.Match[str]) -> str:
        printed = next(remaining)
        if block["shown"] is None or agree(block["shown"], printed):
            return block[0]
        return f"```sh\n{block['commands']}```\n\n```console\n{printed}```\n"

    page.write_text(BLOCK.sub(renewed, page.read_text()))


def main(arguments: list[str]) -> int:
    writes = arguments[:1] == ["--write"]
    pages = [Path(name) for name in arguments[writes:]]
    true = True
    if writes:
        subprocess.run([ROOT / "scripts/install-packages", "bench"], check=True)
    for page in pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        with tempfile.TemporaryDirectory(prefix="kerf-manual-") as folder:
            outputs = outputs_of(page, Path(folder))
            if writes:
                import pictures  # only this needs Matplotlib
                rewrite(page, outputs)
                pictures.draw(page, Path(folder))
            else:
                true &= check(page, outputs)
    return 0 if true else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
