"""A real one-node Slurm in a temporary folder, from Debian's packages, with nothing installed.

    python tests/workflow/one_node_slurm.py COMMAND...

runs the command beside it, lists the jobs that Slurm ran, and stops the daemons. It needs root.
Slurm has a network namespace with only a loopback interface, so no daemon can be reached from
outside, and its programs are on the PATH of that command alone.
"""

import ctypes
import fcntl
import os
import resource
import shlex
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

PACKAGES = ["slurmctld", "slurmd", "slurm-client", "slurm-wlm-basic-plugins", "munge", "libmunge2"]
CLIENTS = ["sbatch", "scancel", "scontrol", "sinfo", "squeue", "srun"]
ACCOUNT, PARTITION = "project-7", "trial"
JOB_LIST = "Slurm ran:"
SIOCSIFFLAGS, SIOCSIFADDR, IFF_UP = 0x8914, 0x8916, 1
CLONE_NEWUTS, CLONE_NEWNET = 0x04000000, 0x40000000
PR_SET_CHILD_SUBREAPER = 36

CONFIG = """\
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
PluginDir={plugins}
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/completed.txt
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=task=1
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName={partition} Nodes=localhost MaxTime=INFINITE State=UP
"""


def unpack(folder):
    """Download Slurm, with whatever it needs that this machine lacks, and unpack it."""
    plan = ["apt-get", "install", "--simulate", "--no-install-recommends", *PACKAGES]
    lines = subprocess.check_output(plan, text=True).splitlines()
    needed = {line.split()[1] for line in lines if line.startswith("Inst ")} | set(PACKAGES)
    download = ["apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root", *sorted(needed)]
    subprocess.run(download, cwd=folder, check=True)
    for package in folder.glob("*.deb"):
        subprocess.run(["dpkg", "--extract", package, folder / "root"], check=True)


def _isolate():
    """Give this process and its children a network and a host name of their own."""
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET | CLONE_NEWUTS) != 0:
        raise OSError(ctypes.get_errno(), "cannot make a network namespace; this needs root")
    socket.sethostname("localhost")
    # With only 127.0.0.1, the resolver takes the machine to have no IPv4 at all.
    with socket.socket() as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
        address = struct.pack("16sH2x4s16x", b"lo:1", socket.AF_INET, socket.inet_aton("127.0.0.2"))
        fcntl.ioctl(handle, SIOCSIFADDR, address)


def _wrap(program, target, settings):
    """Slurm and its Snakemake plugins drop variables on the way, so each program sets its own."""
    words = [f"{name}={shlex.quote(value)}" for name, value in settings.items()]
    target.write_text(f'#!/bin/sh\n{" ".join(words)} exec {shlex.quote(str(program))} "$@"\n')
    target.chmod(0o755)


def _wait_for(condition, what):
    for _ in range(300):
        if condition():
            return
        time.sleep(0.1)
    raise TimeoutError(f"waited 30 s for {what}")


@contextmanager
def _started(command, **options):
    """In a session of its own, so that Ctrl-C leaves it to us to stop things in order."""
    process = subprocess.Popen(command, start_new_session=True, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)


@contextmanager
def _daemon(command, environment, log):
    options = {"cwd": log.parent, "env": environment, "stderr": subprocess.STDOUT}
    with log.open("w") as stream, _started(command, stdout=stream, **options):
        yield


@contextmanager
def _leaving_no_descendant():
    """Slurm's step daemons detach themselves; this makes them our children again."""
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        yield
    finally:
        descendants = psutil.Process().children(recursive=True)
        for process in descendants:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(descendants, 20)


@contextmanager
def running_slurm(folder):
    """Yields the environment in which Slurm's commands work. `folder` comes from `unpack`."""
    _isolate()
    # A job that is killed must leave no dump behind.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    usr, programs = folder / "root/usr", folder / "bin"
    (plugins,) = usr.glob("lib/*/slurm-wlm")
    for name in ("bin", "state", "spool"):
        (folder / name).mkdir()
    config = folder / "slurm.conf"
    config.write_text(CONFIG.format(folder=folder, plugins=plugins, partition=PARTITION))
    settings = {"SLURM_CONF": str(config), "LD_LIBRARY_PATH": f"{plugins}:{plugins.parent}"}
    for name in CLIENTS:
        _wrap(usr / "bin" / name, programs / name, settings)
    for name in ("slurmctld", "slurmd", "slurmstepd"):
        # Debian adds "-wlm" to the names, but the daemons tell their roles by them.
        daemon = next(usr.glob(f"sbin/{name}*")).rename(usr / "sbin" / name)
        _wrap(daemon, programs / name, settings)
    _wrap(usr / "sbin/munged", programs / "munged", settings)
    # The plugin looks the account up in Slurm's database, which this one node does without.
    (programs / "sacctmgr").write_text(f"#!/bin/sh\necho {ACCOUNT}\n")
    (programs / "sacctmgr").chmod(0o755)
    environment = os.environ | {"PATH": f"{programs}:{os.environ['PATH']}"}
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))

    def ask(*command):
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    munged = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
    with ExitStack() as daemons:
        daemons.enter_context(_daemon(munged, environment, folder / "munged.out"))
        _wait_for((folder / "munge.socket").exists, "munged")
        for command in (["slurmctld", "-D"], ["slurmd", "-D", "-d", programs / "slurmstepd"]):
            daemons.enter_context(_daemon(command, environment, folder / f"{command[0]}.out"))
        _wait_for(lambda: "idle" in ask("sinfo", "--noheader"), "the node")
        try:
            yield environment
        finally:
            ask("scancel", "--partition", PARTITION)
            _wait_for(lambda: not ask("squeue", "--noheader"), "the jobs to end")


def main(command):
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        unpack(Path(name))
        with _leaving_no_descendant(), running_slurm(Path(name)) as environment:
            with _started(command, env=environment) as process:
                status = process.wait()
            print(JOB_LIST, flush=True)
            fields = "%A|%a|%P|%C|%m|%l|%M|%T|%k"
            subprocess.run(["squeue", "--states=all", "--sort=i", "-o", fields], env=environment)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
