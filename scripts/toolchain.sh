# shellcheck shell=bash
# Sourced from the checkout's root by the scripts that build. Installs what the build needs.

command -v cargo >/dev/null || { echo "Install Rust 1.95 or later first: see rustup.rs" >&2; exit 1; }
if ! pkg-config --exists openssl zlib 2>/dev/null || ! command -v c++ make >/dev/null; then
    scripts/install-packages build-essential pkg-config libssl-dev zlib1g-dev
fi
