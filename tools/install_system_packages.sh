#!/usr/bin/env bash
# What the tests need besides Python packages: headless OpenGL for the cameras, and browsers.
set -euo pipefail

if ! command -v dpkg-query >/dev/null; then
  echo "Not a Debian or Ubuntu system: install Mesa's EGL, Chromium and Firefox yourself." >&2
  exit 0
fi

wanted=(libegl1 libegl-mesa0 libgl1-mesa-dri libgl1 iproute2 nftables)
# Ubuntu has browsers only as snaps; there the browser tests use those that are installed, or skip.
if grep -qx 'ID=debian' /etc/os-release; then wanted+=(chromium chromium-driver firefox-esr); fi

missing=()
for package in "${wanted[@]}"; do
  dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
    missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=()
if [ "$(id -u)" != 0 ]; then
  if ! sudo --prompt "Password, to install ${missing[*]}: " true; then
    echo "Some tests will skip until you run: apt-get install ${missing[*]}" >&2
    exit 0
  fi
  as_root=(sudo)
fi
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
