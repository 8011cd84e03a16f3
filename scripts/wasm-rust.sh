# Sourced by test-js and compare, at the root of the checkout. A Rust without the WebAssembly target
# is replaced by conda-forge's, through micromamba.
if [[ ! -d $(rustc --print target-libdir --target wasm32-unknown-unknown) ]]; then
    toolchain=$PWD/target/wasm-rust
    [[ -d $toolchain ]] ||
        micromamba create --quiet --yes --prefix "$toolchain" --channel conda-forge rust{,-std-wasm32-unknown-unknown}=1.96.0
    PATH=$toolchain/bin:$PATH
fi
