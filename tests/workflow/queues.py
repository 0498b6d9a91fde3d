"""Stand-ins for a scheduler's commands."""

import os

# Runs the job at once. If it has the word in the file `doomed`, the scheduler kills it instead,
# on all but the tries that ask for the memory in the file `spared`.
QSUB = """\
#!/bin/bash
echo "$*" >> qsub.txt
script=${@: -1}
if ! grep -qsFf doomed "$script" || echo "$*" | grep -qsFf spared; then bash "$script" >&2; fi
echo 17.server
"""
FORGETFUL_QSTAT = "#!/bin/sh\necho 'qstat: Unknown Job Id 17.server' >&2\nexit 153\n"


def install(folder, monkeypatch, **scripts):
    folder.mkdir(exist_ok=True)
    for name, text in scripts.items():
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
