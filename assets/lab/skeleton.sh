#!/bin/bash
# Makes the two top layers of every device's root: HIDDEN hides the host's own folders, and EMPTY has new ones.
# Usage: skeleton.sh PACKAGES HIDDEN EMPTY
set -eu
packages=$1
hidden=$2
empty=$3
folders=(dev run tmp root home var/{log,tmp} usr/local/{bin,sbin} etc/{sudoers.d,logrotate.d})
# The host's start-up files would slow every command and change its PATH.
files=(etc/{bash.bashrc,environment,profile.d,ssh/sshrc})

mkdir -p "$hidden"/{var,usr/local,etc/ssh} "$empty"
cd "$hidden"
# To overlayfs, this device number means that the layers below have no such file.
for path in "${folders[@]}" "${files[@]}"; do mknod "$path" c 0 0; done

cd "$empty"
mkdir -p "${folders[@]}" dev/{pts,net} run/{sshd,netns,lab,lock} home/admin
chmod 1777 tmp var/tmp run/lock
chown "$(grep ^admin: "$packages/etc/passwd" | cut -d: -f3)" home/admin
cp -a /dev/{null,zero,full,random,urandom,tty,fd,stdin,stdout,stderr} dev
mknod dev/net/tun c 10 200
ln -s pts/ptmx dev/ptmx
