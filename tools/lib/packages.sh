# shellcheck shell=bash
# The system's packages, through apt, dnf, pacman or zypper. Sourced by setup.sh.

find_package_manager() {
  local manager
  for manager in apt-get dnf pacman zypper; do
    if command -v "$manager" >/dev/null; then
      echo "$manager"
      return
    fi
  done
}

PACKAGE_MANAGER=$(find_package_manager)

# Prints this system's packages for a purpose.
packages_for() {
  case $1:$PACKAGE_MANAGER in
    build:apt-get) echo g++ binutils libvulkan1 ;;
    build:dnf) echo gcc-c++ vulkan-loader ;;
    build:pacman) echo gcc vulkan-icd-loader ;;
    build:zypper) echo gcc-c++ libvulkan1 ;;
    shaderc:apt-get) echo libshaderc-dev ;;
    shaderc:dnf) echo libshaderc-devel ;;
    shaderc:pacman) echo shaderc ;;
    shaderc:zypper) echo shaderc-devel ;;
    shaderc-source:pacman) echo cmake make git python ;;
    shaderc-source:?*) echo cmake make git python3 ;;
    mesa:apt-get | mesa:dnf) echo mesa-vulkan-drivers ;;
    mesa:pacman) echo vulkan-swrast ;;
    mesa:zypper) echo libvulkan_lvp ;;
    window:apt-get) echo libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1 ;;
    window:dnf) echo libxkbcommon-x11 libXcursor libXi libX11-xcb ;;
    window:pacman) echo libxkbcommon-x11 libxcursor libxi ;;
    window:zypper) echo libxkbcommon-x11-0 libXcursor1 libXi6 libX11-xcb1 ;;
    python:apt-get) echo python3 python3-venv ;;
    python:pacman) echo python ;;
    python:?*) echo python3 ;;
    tests:apt-get) echo vulkan-validationlayers xvfb xdotool x11-apps ;;
    tests:dnf) echo vulkan-validation-layers xorg-x11-server-Xvfb xdotool xwd ;;
    tests:pacman) echo vulkan-validation-layers xorg-server-xvfb xdotool xorg-xwd ;;
    tests:zypper) echo vulkan-validationlayers xorg-x11-server-Xvfb xdotool xwd ;;
    mingw:apt-get) echo g++-mingw-w64-x86-64-posix ;;
    mingw:dnf) echo mingw64-gcc-c++ mingw64-winpthreads-static ;;
    mingw:pacman) echo mingw-w64-gcc ;;
    mingw:zypper) echo mingw64-cross-gcc-c++ ;;
    wine:apt-get) echo wine wine64 ;;
    wine:?*) echo wine ;;
    shellcheck:apt-get | shellcheck:pacman) echo shellcheck ;;
    shellcheck:?*) echo ShellCheck ;;
  esac
}

is_installed() {
  case $PACKAGE_MANAGER in
    apt-get) [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]] ;;
    pacman) pacman -T "$1" >/dev/null ;;
    *) rpm -q --whatprovides "$1" &>/dev/null ;;
  esac
}

# Installs those of the named packages that are missing, and says so first.
need_packages() {
  local missing=() package sudo=() install
  for package; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  case $PACKAGE_MANAGER in
    apt-get) install=(apt-get -qq install --no-install-recommends) ;;
    dnf) install=(dnf -q -y install) ;;
    pacman) install=(pacman -S --needed --noconfirm) ;;
    zypper) install=(zypper -q -n install --no-recommends) ;;
  esac
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "as root, run: ${install[*]} ${missing[*]}"
    sudo=(sudo)
  fi
  say "installing with $PACKAGE_MANAGER: ${missing[*]}"
  [[ $PACKAGE_MANAGER != apt-get ]] || "${sudo[@]}" apt-get -qq update >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive "${install[@]}" "${missing[@]}" >/dev/null
}

# Installs the packages for the named purposes. Without a known package manager it does nothing.
need_system() {
  local purpose packages=() some
  for purpose; do
    read -ra some <<<"$(packages_for "$purpose")"
    packages+=("${some[@]}")
  done
  need_packages "${packages[@]}"
}
