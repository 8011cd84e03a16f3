# Sourced, in this folder, by the scripts that run the fuzz targets.

# build NAME FLAG...: builds fuzz/target/NAME, with those flags for Ranza and the targets alone.
# All builds share one copy of the dependencies.
build() {
    local name=$1 flags
    flags=$(printf '"%s",' --cfg fuzzing "${@:2}")
    RUSTC_BOOTSTRAP=1 cargo build --quiet --locked --release --target-dir target -Zprofile-rustflags \
        --config="profile.release.package."{ranza,ranza-fuzz}".rustflags=[$flags]"
    ln -f target/release/ranza-fuzz "target/$name"
}

# build_for_fuzzing: builds fuzz/target/address. Tracing comparisons as well would slow the kernels
# severalfold, and checksums are bypassed anyway. With ub-checks, `get_unchecked` must stay within
# its slice, and not only within the allocation.
build_for_fuzzing() {
    build address -Zsanitizer=address -Zub-checks -Cforce-frame-pointers -Cpasses=sancov-module \
        -Cllvm-args=-sanitizer-coverage-{level=3,inline-8bit-counters,pc-table} -Cllvm-args=-simplifycfg-branch-fold-threshold=0
}

# prepare PROGRAM: writes target/seeds/TARGET, and unpacks the committed inputs into corpus/TARGET.
# Sets `backends` to those of this CPU.
prepare() {
    local fresh=target/seeds-$$
    backends=$(RANZA_FUZZ_SEEDS=$fresh LLVM_PROFILE_FILE=/dev/null "$1")
    echo "Backends: $backends"
    # Another run may be reading them.
    diff -r "$fresh" target/seeds >/dev/null 2>&1 || { rm -rf target/seeds; mv "$fresh" target/seeds; }
    rm -rf "$fresh"
    for target in $(ls target/seeds); do
        mkdir -p "corpus/$target" "artifacts/$target"
        [[ ! -f corpus/$target.tar.xz ]] || tar --skip-old-files -xf "corpus/$target.tar.xz" -C "corpus/$target"
    done
}

# replay PROGRAM TARGET: runs the target once on each input that there is for it.
replay() {
    find {target/seeds,corpus,findings}/ -type f -path "*/$2/*" -print0 |
        RANZA_FUZZ=$2 xargs -0 "$1" -rss_limit_mb=0 -artifact_prefix="artifacts/$2/" >"$log" 2>&1 || failed "$2"
}

# failed TARGET: says why, and keeps the input as a finding, which later runs try first.
failed() {
    local input
    echo "$1 FAILED; see fuzz/$log"
    grep -A1 -E 'panicked|ERROR|WARNING: Thread|Test unit' "$log" | cut -c1-200
    for input in $(sed -n '/slow-unit/!s/.*Test unit written to //p' "$log"); do
        mkdir -p "findings/$1"
        cp "$input" "findings/$1"
        # CI keeps nothing but what it printed.
        [[ -z ${CI:-} ]] || base64 "$input"
    done
    return 1
}

# for_each FUNCTION TARGET...: calls it for each target, or for all if none is named, JOBS at once.
# TARGET.NUMBER tells apart several calls for one target. Each has that name in `run`, and an empty `log`.
for_each() {
    local targets=${*:2}
    export -f "$1" replay failed
    xargs -n 1 -P "$JOBS" bash -c 'run=$1 log=artifacts/$1.log; : >"$log"; "$0" "${1%.*}"' "$1" <<<"${targets:-$(ls target/seeds)}"
}

JOBS=${JOBS:-$(getconf _NPROCESSORS_ONLN)}
# The targets ask for three threads, whatever the machine has.
export RAYON_NUM_THREADS=3
