# Sourced by test-packages and test-promises, at the root of the checkout. Either may have set `work`.
root=$PWD
if [[ -z ${work:-} ]]; then
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
fi
# These builds prove the packaging, not the speed, and share what they can.
export CARGO_TARGET_DIR=$root/target/packages CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_DEV_OPT_LEVEL=0
export CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0

# install_for_tests VENV SOURCE: the tests need a fast codec; the other crates stay unoptimised.
install_for_tests() {
    MATURIN_PEP517_ARGS="--config profile.release.package.ranza.opt-level=1 --config profile.release.package.ranza-python.opt-level=1 \
--config profile.release.package.twox-hash.opt-level=2" \
        "$1/bin/pip" install --quiet --no-compile "$2[zarr]" pytest constriction "dask[array,distributed]"
}
