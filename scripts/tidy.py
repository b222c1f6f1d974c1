"""Runs clang-tidy on the given sources, skipping those that passed with the same content."""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "kerf-tidy"
TIDY = "clang-tidy-22"


@functools.cache
def direct_includes(source: Path) -> list[Path]:
    names = re.findall(r'^#include "(.+)"', source.read_text(), re.MULTILINE)
    places = (ROOT / "lib", ROOT / "tests", source.parent)
    return [place / name for name in names for place in places if (place / name).exists()]


def with_includes(source: Path) -> list[Path]:
    files = [source]
    for file in files:
        files += [header for header in direct_includes(file) if header not in files]
    return files


def compiler_flags(command: str) -> list[str]:
    """The flags that shape the code, without GCC's precompiled header, which clang cannot read."""
    words = shlex.split(command)
    return [word for before, word in zip([""] + words, words)
            if word.startswith(("-I", "-D", "-std", "-isystem")) or before == "-isystem"]


def passes(source: Path, flags: list[str], settings: bytes) -> bool:
    digest = hashlib.sha256(settings)
    digest.update(" ".join(flag for flag in flags if str(ROOT) not in flag).encode())
    for file in with_includes(source):
        digest.update(file.read_bytes())
    stamp = CACHE / digest.hexdigest()
    if stamp.exists():
        return True
    result = subprocess.run([TIDY, "--quiet", str(source), "--", *flags],
                            capture_output=True, text=True, check=False)
    if result.returncode == 0:
        stamp.touch()
    else:
        print(result.stdout or result.stderr, end="", flush=True)
    return result.returncode == 0


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = subprocess.check_output([TIDY, "--version"]) + (ROOT / ".clang-tidy").read_bytes()
    database = json.loads((ROOT / "build/lint/compile_commands.json").read_text())
    flags = {Path(entry["file"]).resolve(): compiler_flags(entry["command"]) for entry in database}
    sources = [ROOT / name for name in sys.argv[1:] if name.endswith(".cpp")]
    for source in sources:
        if source not in flags:
            print(f"{source} is in no CMake target")
            return 1
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        results = list(pool.map(lambda source: passes(source, flags[source], settings), sources))
    print(f"clang-tidy: {sum(results)} of {len(results)} files are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
