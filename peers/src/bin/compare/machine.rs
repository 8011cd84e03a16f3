//! What the figures were measured on.

use ranza::Backend;

use crate::page::Page;
use crate::shell;

/// Most CPUs lack AVX-512, so one that has it also shows what they would do.
pub fn also_measures_avx2() -> bool {
    Backend::detect().unwrap() == Backend::Avx512
}

/// `name` on each backend that the tables show.
pub fn on_each_backend(name: &str) -> Vec<String> {
    let backends = [Backend::detect().ok(), also_measures_avx2().then_some(Backend::Avx2)];
    backends.iter().flatten().map(|backend| format!("{name}-{backend}")).collect()
}

pub fn describe(page: &mut Page) {
    let ask = |script| shell::run(".", script, &[]).trim().to_owned();
    page.paragraph(&format!(
        "Measured with {} and Rust {}, on {} cores of an {}, under {}. The zstd library is {} and \
         the zstd command {}. The other C libraries are the system's, and \
         [requirements.txt](../peers/requirements.txt) has the versions of the Python ones.",
        ask("ranza -V"),
        ask("rustc -V | cut -d' ' -f2"),
        ask("nproc"),
        // A virtual machine's model name may not tell the generation.
        ask(r"LC_ALL=C lscpu | sed -n 's/^Model name: *//p; s/^CPU family: *\(.*\)/(family \1)/p' | xargs"),
        ask(". /etc/os-release; echo \"$PRETTY_NAME\""),
        zstd::zstd_safe::version_string(),
        ask("zstd -qV"),
    ));
}
