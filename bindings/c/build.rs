//! Gives the shared library its SONAME.

use std::env;

/// The interface only ever grows, so this never changes.
const SONAME: &str = "libranza.so.0";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |key, value| env::var(key).is_ok_and(|found| found == value);
    if is("CARGO_CFG_TARGET_FAMILY", "unix") && !is("CARGO_CFG_TARGET_VENDOR", "apple") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME}");
        // A program linked in the target folder looks for that name there.
        #[cfg(unix)]
        if let Some(out) = env::var_os("OUT_DIR").map(std::path::PathBuf::from)
            && let Some(folder) = out.ancestors().nth(3)
        {
            let _ = std::os::unix::fs::symlink("libranza.so", folder.join(SONAME));
        }
    }
}
