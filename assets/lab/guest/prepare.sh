#!/bin/bash
# Gives the host at ROOT what QEMU needs: an initial RAM disk, the guest's files, and KVM's device if there is one.
# Usage: prepare.sh LAYERS ROOT
set -eu
layers=$1
root=$2
mkdir -p "$root/run/guest/files"
mount -t overlay overlay -o "ro,lowerdir=$layers" "$root/run/guest/files"
if [ -c /dev/kvm ]; then cp -a /dev/kvm "$root/dev"; fi
cd "$root/opt/guest/disk"
find . | ./busybox cpio -o -H newc >"$root/run/guest/disk" 2>/dev/null
