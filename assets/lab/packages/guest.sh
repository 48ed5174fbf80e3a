# QEMU, and in /opt/guest a kernel with the files of its initial RAM disk. Read by ../packages.sh.
add qemu-system-x86 kmod xz-utils
cd /tmp
image=$(apt-cache depends linux-image-amd64 | awk '$1 == "Depends:" && !seen++ { print $2 }')
apt-get download -qq -o APT::Sandbox::User=root "$image" busybox-static
for package in *.deb; do dpkg-deb --extract "$package" unpacked; done
version=${image#linux-image-}
depmod --basedir unpacked "$version"

disk=/opt/guest/disk
mkdir -p $disk/modules
# Under emulation the kernel would take seconds to unpack itself. Its header says where the packed part lies.
packed=$(echo unpacked/boot/vmlinuz-*)
header() { od -An -j "$1" -N "$2" -t "u$2" "$packed"; }
start=$((($(header 497 1) + 1) * 512 + $(header 584 4)))
dd if="$packed" iflag=skip_bytes bs=1M skip=$start status=none >kernel.xz
xz --decompress --single-stream --stdout kernel.xz >/opt/guest/kernel
cp "$(find unpacked -type f -name busybox -path '*/bin/*')" $disk/busybox
# Numbered, so that each module comes after those that it needs.
modprobe --dirname unpacked --set-version "$version" --config /dev/null --show-depends --all \
  virtio_pci virtio_console virtio_net 9pnet_virtio 9p overlay veth bridge crc32c_generic nft_fwd_netdev nft_dup_netdev \
  dummy 8021q bonding team_mode_{activebackup,broadcast,loadbalance,random,roundrobin} |
  awk '$1 == "insmod" && !/crc32c-intel/ && !seen[$2]++ { print 100 + count++, $2 }' |
  while read -r number module; do cp "$module" "$disk/modules/$number-${module##*/}"; done
