"""Act on a container's process from its node.

Usage: process.py CONTAINER_ID (stop | continue | kill | pulse SECONDS | peak)
"""
import os
import pathlib
import re
import signal
import sys
import time


def find(container: str) -> pathlib.Path:
    if not re.fullmatch("[0-9a-f]{64}", container):
        sys.exit(f"{container!r} is not a container's ID")
    for process in pathlib.Path("/proc").glob("[0-9]*"):
        try:
            if container in (process / "cgroup").read_text():
                return process
        except OSError:
            continue  # it has just ended
    sys.exit(f"container {container} has no process")


process, action = find(sys.argv[1]), sys.argv[2]
pid = int(process.name)
if action == "peak":
    print((process / "status").read_text().split("VmHWM:")[1].split()[0])
elif action == "pulse":
    os.kill(pid, signal.SIGCONT)
    time.sleep(float(sys.argv[3]))
    os.kill(pid, signal.SIGSTOP)
else:
    os.kill(pid, {"stop": signal.SIGSTOP, "continue": signal.SIGCONT, "kill": signal.SIGKILL}[action])
