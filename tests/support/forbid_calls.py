"""Usage: forbid_calls.py ERRNO COMMAND...

Becomes the command, for which io_uring and openat2 fail with that error, as they do in many containers.
"""
import ctypes
import errno
import os
import struct
import sys

# These calls have the same numbers on every processor.
IO_URING_SETUP, OPENAT2 = 425, 437
LOAD_CALL_NUMBER, JUMP_IF_EQUAL, RETURN = 0x20, 0x15, 0x06
ALLOW, FAIL = 0x7FFF0000, 0x00050000
PR_SET_SECCOMP, PR_SET_NO_NEW_PRIVS, SECCOMP_MODE_FILTER = 22, 38, 2

error = getattr(errno, sys.argv[1])
steps = [(LOAD_CALL_NUMBER, 0, 0, 0), (JUMP_IF_EQUAL, 2, 0, IO_URING_SETUP), (JUMP_IF_EQUAL, 1, 0, OPENAT2),
         (RETURN, 0, 0, ALLOW), (RETURN, 0, 0, FAIL | error)]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
libc = ctypes.CDLL(None, use_errno=True)
assert libc.prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
assert libc.prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, struct.pack("HP", len(steps), ctypes.addressof(code))) == 0
assert libc.syscall(OPENAT2, 0, 0, 0, 0) == -1 and ctypes.get_errno() == error
os.execvp(sys.argv[2], sys.argv[2:])
