#!/bin/bash
# Unpacks sets of packages into LAYER, each over the last. The first time, a set's script runs in a throw-away overlay
# of the host's root and the difference is kept, so nothing is installed or started on the host. Progress goes to stdout.
# Usage: packages.sh LAYER SET...
set -eu
layer=$1
shift
cache=/var/cache/lagrun

install_packages() {
  local script=$1 archive=$2
  local build=$layer.build
  local root=$build/root
  mkdir -p "$root" "$build/upper" "$build/work"
  mount -t overlay overlay \
    -o "lowerdir=/,upperdir=$build/upper,workdir=$build/work,index=off,metacopy=off,redirect_dir=off" "$root"
  mount -t proc proc "$root/proc"
  mount --rbind /dev "$root/dev"
  for scratch in run tmp; do mount -t tmpfs tmpfs "$root/$scratch"; done
  for file in resolv.conf hosts; do
    rm -f "$root/etc/$file"
    cat "/etc/$file" >"$root/etc/$file" || true
  done
  cp "$script" "$root/run/set.sh"
  DEBIAN_FRONTEND=noninteractive LC_ALL=C chroot "$root" bash -eu -o pipefail >&2 <<'INSTALL'
    rm -f /usr/sbin/policy-rc.d
    printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
    chmod +x /usr/sbin/policy-rc.d
    # One unreachable third-party source need not matter: the install decides.
    apt-get update -qq </dev/null || true
    add() { apt-get install -y -qq --no-install-recommends --no-upgrade -o Dpkg::Use-Pty=0 "$@"; }
    . /run/set.sh </dev/null
INSTALL
  umount --lazy "$root"
  (umask 077 && tar -C "$build/upper" --xattrs --xattrs-include='*' --numeric-owner -cf "$archive.part" \
    --exclude=./var/cache --exclude=./var/lib/apt --exclude=./usr/share/doc --exclude=./usr/share/man .)
  mv "$archive.part" "$archive"
  rm -rf --one-file-system "$build"
}

mkdir -p "$cache" "$layer"
exec 8>>"$cache/lock"
flock --wait 900 8
for set; do
  script=${0%/*}/packages/$set.sh
  archive=$cache/$set-$(cat "$0" "$script" /etc/os-release | sha256sum | cut -c1-16).tar
  if [ ! -f "$archive" ]; then
    command -v apt-get >/dev/null || { echo 'the lab needs Debian or a system with its apt-get' >&2; exit 1; }
    echo "installing the lab's $set packages into $cache (first time only)"
    install_packages "$script" "$archive"
  fi
  tar -C "$layer" --xattrs --xattrs-include='*' --numeric-owner -xf "$archive"
done
