"""Mounts a directory read-only, and makes each lookup, listing, open and read wait, as a distant file server would.

Usage: slow_mount.py DIRECTORY MOUNT_POINT MILLISECONDS
"""

import os
import sys
import time

import fusepy

TOP, MOUNT_POINT, DELAY = os.path.abspath(sys.argv[1]), sys.argv[2], float(sys.argv[3]) / 1000


class Slow(fusepy.Operations):
    def getattr(self, path, fh=None):
        time.sleep(DELAY)
        status = os.lstat(TOP + path)
        return {key: getattr(status, key) for key in ("st_ino", "st_mode", "st_size", "st_nlink", "st_mtime", "st_ctime")}

    def readdir(self, path, fh):
        time.sleep(DELAY)
        return [(entry.name, {"st_ino": entry.inode(), "st_mode": entry.stat(follow_symlinks=False).st_mode}, 0) for entry in os.scandir(TOP + path)]

    def readlink(self, path):
        return os.readlink(TOP + path)

    def open(self, path, flags):
        time.sleep(DELAY)
        return os.open(TOP + path, os.O_RDONLY)

    def read(self, path, size, offset, fh):
        time.sleep(DELAY)
        return os.pread(fh, size, offset)

    def release(self, path, fh):
        os.close(fh)


fusepy.FUSE(Slow(), MOUNT_POINT, foreground=True, ro=True, use_ino=True)
