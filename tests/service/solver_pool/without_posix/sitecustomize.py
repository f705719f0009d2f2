"""With this folder on PYTHONPATH, a process and its children lack what Windows lacks.

What the standard library and psutil themselves need to work on Linux has to stay.
"""

import os
import signal
import socket
import warnings

MISSING = {
    os: "fork forkpty pread pwrite setsid getsid setpgid killpg nice setpriority getpriority wait4 "
    "sched_getaffinity sched_setaffinity mkfifo fchmod chown fchown O_DIRECTORY",
    socket: "send_fds recv_fds MSG_DONTWAIT SO_REUSEPORT",
    signal: "SIGHUP SIGALRM SIGUSR1 SIGSTOP alarm setitimer pthread_kill",
}

if __name__ == "sitecustomize":
    for module, names in MISSING.items():
        for name in names.split():
            delattr(module, name)
    warnings.filterwarnings("error", "", EncodingWarning, r"(service|adapters|models)\.")
