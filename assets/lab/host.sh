#!/bin/sh
# Runs in a host's new network and host-name namespaces.
# Usage: host.sh NAME SYSFS SETTING=VALUE...
set -eu
printf %s "$1" >/proc/sys/kernel/hostname
[ -d "$2" ] || mkdir "$2"
mount -t sysfs -o ro sysfs "$2"
shift 2
for setting; do
  file=/proc/sys/net/${setting%=*}
  # Some of the settings exist only in some kernels, and some refuse a line's end.
  [ ! -e "$file" ] || printf %s "${setting#*=}" >"$file" || { echo "the kernel refuses $setting" >&2; exit 1; }
done
