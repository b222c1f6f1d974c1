"""The demo's first build on a bare Debian 12 root, against that of release 0.1.0. It needs root."""

import os
import shlex

from harness import Bench

RELEASE = "ebb86b2"
# The mounts end with the command.
INSIDE = "unshare --mount --pid --fork --mount-proc=root/proc chroot root env -i HOME=/root " \
         "PATH=/usr/sbin:/usr/bin bash -ec"


def inside(script: str) -> str:
    return f"{INSIDE} {shlex.quote(script)} >>log 2>&1 || {{ tail log >&2; false; }}"


def compile_time(bench: Bench, tree: str) -> float:
    """Of what the tree's own demo builds. Packages are installed first, and not counted."""
    demo = (bench.folder / "root" / tree / "scripts/demo").read_text()
    build = next(line for line in demo.splitlines() if line.startswith("scripts/build "))
    bench.shell(inside(f"/{tree}/scripts/install-packages build"))
    return bench.cost(inside(f"cd /{tree}; CCACHE_DIR=/{tree}/.ccache {build}")).cpu_seconds


def run(bench: Bench) -> None:
    if os.geteuid() != 0:
        print("  skipped, as it needs root")
        return
    bench.shell(f"""debootstrap --variant=minbase bookworm root >log
        mkdir root/now root/release
        git -C "$SOURCE" ls-files -z --cached --others --exclude-standard |
          tar -C "$SOURCE" --null --ignore-failed-read -cT - | tar -xC root/now
        git -C "$SOURCE" archive {RELEASE} | tar -xC root/release""")
    now = compile_time(bench, "now")
    bench.figure("CPU time to compile the demo", now, "s")
    bench.figure("  and to run it", bench.cost(inside("/now/scripts/demo")).cpu_seconds, "s")
    release = compile_time(bench, "release")
    bench.figure("CPU time to compile that of release 0.1.0", release, "s")
    bench.figure("the one over the other", now / release, at_most=0.6)
