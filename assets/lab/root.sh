#!/bin/sh
# Mounts a device's root at ROOT: LAYERS, and a scratch layer on top.
# Usage: root.sh LAYERS ROOT
set -eu
root=$2
mkdir "$root" "$root.upper" "$root.work"
# One process mounts all three, since in a guest each takes long to start.
printf '%s\n' >"$root.fstab" \
  "overlay $root overlay lowerdir=$1,upperdir=$root.upper,workdir=$root.work" \
  "proc $root/proc proc defaults" \
  "devpts $root/dev/pts devpts newinstance,ptmxmode=666,mode=620,gid=5"
exec mount --all --fstab "$root.fstab"
