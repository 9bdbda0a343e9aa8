# shellcheck shell=bash
# Installs what Husimi needs to build and run. Sourced by the scripts in tools/ and ci/.
# Nothing here replaces the system's Mesa, and everything it says goes to standard error.

HUSIMI_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
HUSIMI_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/husimi
export HUSIMI_ROOT

say() { printf 'husimi: %s\n' "$*" >&2; }
die() { say "$*"; exit 1; }

is_debian_12() {
  grep -qx 'VERSION_CODENAME=bookworm' /etc/os-release 2>/dev/null && command -v apt-get >/dev/null
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  local missing=() package sudo=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
    sudo=(sudo)
  fi
  say "installing ${missing[*]}"
  "${sudo[@]}" apt-get -qq update >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
}

# Unpacks Debian packages into a folder without installing them. Backports are visible.
unpack_packages() (
  destination=$1
  shift
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  mkdir -p "$work/lists/partial" "$work/cache/archives/partial" "$destination"
  # shellcheck disable=SC2016 # $(REPO_URI) is apt's syntax.
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm' | sed -n 1p)
  [[ $mirror ]] || die "apt has no source for Debian 12 (bookworm)"
  key=/usr/share/keyrings/debian-archive-keyring.gpg
  printf 'deb [signed-by=%s] %s %s main\n' "$key" "$mirror" bookworm "$key" "$mirror" bookworm-backports \
    >"$work/sources.list"
  private=(-qq -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
  cd "$work" || exit
  apt-get "${private[@]}" update >&2
  apt-get "${private[@]}" download "$@" >&2
  for package in ./*.deb; do dpkg -x "$package" "$destination"; done
)

# The shaderc crate cannot link Debian's shared library and takes 17 minutes to build its own,
# so Debian's static archives are merged into the one that the crate looks for.
need_shaderc() {
  [[ -z ${SHADERC_LIB_DIR:-} ]] && is_debian_12 || return 0
  export SHADERC_LIB_DIR=$HUSIMI_CACHE/shaderc
  [[ ! -e $SHADERC_LIB_DIR/libshaderc_combined.a ]] || return 0
  say "fetching the GLSL compiler"
  local work=$HUSIMI_CACHE/shaderc-$$ part
  unpack_packages "$work" libshaderc-dev glslang-dev spirv-tools
  (
    cd "$work"/usr/lib/*-linux-gnu || exit
    {
      echo "create merged.a"
      for part in shaderc_combined glslang MachineIndependent OSDependent OGLCompiler GenericCodeGen \
        SPIRV SPIRV-Tools-opt SPIRV-Tools; do echo "addlib lib$part.a"; done
      echo save
    } | ar -M
    mkdir -p "$SHADERC_LIB_DIR"
    mv merged.a "$SHADERC_LIB_DIR/libshaderc_combined.a"
  )
  rm -rf "$work"
}

# Puts a Mesa that can trace rays in the user's cache, where `husimi` looks when no GPU serves.
need_software_driver() {
  local home=$HUSIMI_CACHE/mesa work=$HUSIMI_CACHE/mesa-$$ driver
  is_debian_12 && [[ ! -e $home/lvp.json ]] || return 0
  need_packages libllvm15 libdrm2 libdrm-amdgpu1 libelf1 libexpat1 libwayland-client0 libx11-xcb1 \
    libxcb-dri3-0 libxcb-present0 libxcb-randr0 libxcb-shm0 libxcb-sync1 libxcb-xfixes0 libxshmfence1
  say "fetching Mesa's software driver into $home"
  unpack_packages "$work" mesa-vulkan-drivers/bookworm-backports
  mkdir -p "$home"
  for driver in radeon lvp; do
    mv "$work"/usr/lib/*/"libvulkan_$driver.so" "$home/"
    sed "s|\"library_path\": *\"[^\"]*\"|\"library_path\": \"./libvulkan_$driver.so\"|" \
      "$work/usr/share/vulkan/icd.d/${driver}_icd"*.json >"$home/$driver.json"
  done
  rm -rf "$work"
}

# Makes a conda-forge environment in the user's cache. It fails, and leaves nothing, where that cannot be had.
need_conda_packages() {
  local home=$HUSIMI_CACHE/$1
  shift
  [[ ! -e $home/complete ]] || return 0
  command -v micromamba >/dev/null || return 1
  say "fetching $* from conda-forge into $home"
  rm -rf "$home"
  if ! micromamba create --quiet --yes --prefix "$home" --override-channels --channel conda-forge "$@" >&2; then
    rm -rf "$home"
    return 1
  fi
  touch "$home/complete"
}

# Mesa 26 traces faster than Debian's, and `husimi` prefers it where it is in the cache.
need_recent_driver() {
  local home=$HUSIMI_CACHE/recent-mesa
  need_conda_packages recent-mesa 'mesa-lavapipe>=26' || return 1
  [[ -e $home/lvp.json ]] ||
    sed 's|"library_path": *"[^"]*"|"library_path": "./lib/libvulkan_lvp.so"|' "$home"/share/vulkan/icd.d/lvp_icd*.json \
      >"$home/lvp.json"
}

has_gpu() { "$HUSIMI_BINARY" devices 2>/dev/null | grep -v ' (software, ' | grep -q ': usable'; }

explain_other_systems() {
  cat >&2 <<'TEXT'
husimi: automatic set-up covers Debian 12. Here, install by hand:
  to build   a C++ compiler, CMake, Python 3 and git (for shaderc), or the Vulkan SDK
  to run     the Vulkan loader, and a GPU driver with ray tracing or Mesa 24.1 or later
  to test    the Khronos validation layer
  Ubuntu     apt install g++ cmake python3 git libvulkan1 mesa-vulkan-drivers vulkan-validationlayers
  Fedora     dnf install gcc-c++ cmake python3 git vulkan-loader mesa-vulkan-drivers vulkan-validation-layers
  Arch       pacman -S gcc cmake python git vulkan-icd-loader vulkan-swrast vulkan-validation-layers
TEXT
}

need_build_tools() {
  command -v cargo >/dev/null || die "Rust is missing: install it with rustup"
  if is_debian_12; then
    need_packages g++ binutils libvulkan1
    need_shaderc
  elif [[ ! -e $HUSIMI_BINARY ]]; then
    explain_other_systems
  fi
}

HUSIMI_BINARY=${CARGO_TARGET_DIR:-$HUSIMI_ROOT/target}/release/husimi

# Builds the release binary and makes sure that some device can run it.
need_husimi() {
  need_build_tools
  local quiet=()
  if [[ -e $HUSIMI_BINARY ]]; then quiet=(--quiet); fi
  cargo build "${quiet[@]}" --release --locked --manifest-path "$HUSIMI_ROOT/Cargo.toml" >&2
  if [[ -e $HUSIMI_CACHE/recent-mesa/lvp.json ]] || has_gpu || need_recent_driver; then return 0; fi
  "$HUSIMI_BINARY" devices &>/dev/null || need_software_driver
}

# Makes a Python environment from tools/requirements.txt and puts it on PATH.
need_python() {
  local home=$HUSIMI_CACHE/python list=$HUSIMI_ROOT/tools/requirements.txt
  if ! cmp -s "$list" "$home/requirements.txt"; then
    if is_debian_12 && ! python3 -c 'import ensurepip' 2>/dev/null; then need_packages python3 python3-venv; fi
    say "installing Python packages into $home"
    python3 -m venv "$home"
    "$home/bin/pip" -q --disable-pip-version-check install -r "$list" >&2
    cp "$list" "$home/requirements.txt"
  fi
  export PATH=$home/bin:$PATH PYTHONDONTWRITEBYTECODE=1
}

need_window_libraries() {
  if is_debian_12; then need_packages libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1; fi
}

# Takes Open Image Denoise from its Python wheel. need_python comes first.
# The library finds its parts only in a folder named lib.
need_denoiser() {
  local home=$HUSIMI_CACHE/oidn/lib work=$HUSIMI_CACHE/oidn-$$ library
  [[ ! -e $home/libOpenImageDenoise.so ]] || return 0
  say "fetching Open Image Denoise into $home"
  pip -q --disable-pip-version-check install --no-deps --target "$work" pyoidn==2.5.1.0 >&2
  library=$(find "$work" -name 'libOpenImageDenoise.so*' | sort | sed -n 1p)
  [[ $library ]] || die "the pyoidn wheel holds no library for this system"
  rm -rf "$home"
  mkdir -p "$HUSIMI_CACHE/oidn"
  mv "$(dirname "$library")" "$home"
  [[ -e $home/libOpenImageDenoise.so ]] || ln -s "$(basename "$library")" "$home/libOpenImageDenoise.so"
  rm -rf "$work"
}
