# Sourced by the other scripts: makes a local Python environment on first use, and activates it.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Left set by another environment with the ROS wheels, it keeps ours from finding its libraries.
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Compiling all that is installed takes minutes, so Python keeps the bytecode of what it imports.
unset PYTHONDONTWRITEBYTECODE

ros_is_sourced() { [ -n "${ROS_DISTRO:-}" ] && python3 -c 'import rclpy' 2>/dev/null; }

ros_wheels_exist() {
  python3 -c 'import platform, sys
sys.exit(not (sys.platform == "linux" and platform.machine() == "x86_64"
              and platform.libc_ver()[0] == "glibc" and sys.version_info < (3, 15)))'
}

# prepare EXTRAS [PACKAGE...] installs the dependencies; the code itself runs from this clone.
prepare() {
  local extras=$1 name=plain options=()
  shift
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    { echo 'error: Python 3.10 or later is needed' >&2; exit 1; }
  if ros_is_sourced; then
    name=$ROS_DISTRO options=(--system-site-packages)
  elif ros_wheels_exist; then
    name=wheels extras=ros${extras:+,$extras}
  fi
  environment=$root/.env-$name
  if [ ! -x "$environment/bin/pip" ]; then
    python3 -m venv ${options[@]+"${options[@]}"} "$environment" >&2 ||
      { echo 'error: no venv module; on Debian or Ubuntu: apt install python3-venv' >&2; exit 1; }
    touch "$environment/COLCON_IGNORE"
  fi
  export PATH=$environment/bin:$PATH
  local stamp
  stamp=$environment/installed-$( (cat "$root/setup.py"; echo "$extras" "$@") | cksum | cut -d' ' -f1)
  if [ ! -e "$stamp" ]; then
    echo "Installing into $environment ..." >&2
    # Compiled extensions of a sourced ROS are tied to its NumPy, so that one stays.
    ros_is_sourced && set -- "$@" "numpy==$(python3 -c 'import numpy; print(numpy.__version__)')"
    pip install --quiet --upgrade pip >&2 # the one that venv brings takes twice as long
    pip install --quiet --no-compile "$root${extras:+[$extras]}" "$@" >&2
    pip uninstall --quiet --yes sensor_game_planner >&2
    touch "$stamp"
  fi
}
