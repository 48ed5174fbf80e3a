#!/bin/bash
# Starts a lab in namespaces of its own and returns once its daemon listens. Exits 75 if the lab is already up.
# Usage: start.sh FOLDER NODE DAEMON ARGUMENT...
set -eu
umask 022
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
folder=$1
cd /
mkdir -p "${folder%/*}"

# Every process at the top of the lab inherits this lock, so it is free exactly when the lab is gone.
exec 9>>"$folder.lock"
flock --wait 0.2 9 || exit 75
rm -rf --one-file-system "$folder"
mkdir -p "$folder/mnt"

setsid unshare --pid --fork --kill-child --mount --mount-proc --ipc \
  bash "${0%/*}/init.sh" "$@" </dev/null >"$folder.log" 2>&1 &
echo $! >"$folder/pid"

for _ in $(seq 1200); do
  [ -S "$folder/control.sock" ] && exit 0
  kill -0 $! 2>/dev/null || break
  sleep 0.05
done
kill -KILL $! 2>/dev/null || true
rm -rf --one-file-system "$folder"
cat "$folder.log" >&2
exit 1
