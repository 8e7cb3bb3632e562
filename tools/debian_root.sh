#!/usr/bin/env bash
# Builds a Debian root with that suite's QGIS, from this machine's own apt mirror and settings. Run it as root.
set -euo pipefail
suite=$1 root=$2
[ -e "$root/usr/bin/qgis" ] && exit

if ! dpkg -s mmdebstrap bubblewrap >/dev/null 2>&1; then
    apt-get update -qq
    apt-get install -y -qq --no-install-recommends mmdebstrap bubblewrap
fi
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
settings=$(mktemp)
trap 'rm -f "$settings"' EXIT
apt-config dump Acquire | grep -v IndexTargets >"$settings"
rm -rf "$root.partial"
mkdir -p "$(dirname "$root")"
mmdebstrap --variant=apt --aptopt="$settings" --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
    --include=qgis,python3-qgis,qgis-providers,libopenblas0-pthread,xvfb,xauth \
    --include=python3-scipy,python3-matplotlib,python3-jinja2,python3-pyproj,python3-pytest \
    "$suite" "$root.partial" "$mirror"
mv "$root.partial" "$root"
