//! The sections that programs in Python and JavaScript measure.

use std::path::{Path, PathBuf};

use ranza_peers::corpus;

use crate::files::MIXED;
use crate::machine::also_measures_avx2;
use crate::page::Page;
use crate::shell;

/// The tables that `script` prints, and nothing else that a peer may say.
fn rows(script: &str, arguments: &[&Path]) -> Vec<String> {
    let output = shell::run(".", script, arguments);
    let rows: Vec<_> =
        output.lines().filter(|line| line.starts_with('|')).map(Into::into).collect();
    assert!(rows.len() > 2, "{script} printed no table: {output}");
    rows
}

/// A Python process keeps to one backend, so the rows for AVX2 come from a second run.
fn rows_on_each_backend(script: &str) -> Vec<String> {
    let first = rows(script, &[]);
    if !also_measures_avx2() {
        return first;
    }
    let second = rows(&format!("RANZA_BACKEND=avx2 {script}"), &[]);
    let pairs = first.into_iter().zip(second);
    pairs
        .flat_map(|(row, again)| [Some(row), again.contains("avx2").then_some(again)])
        .flatten()
        .collect()
}

fn tables(page: &mut Page, rows: &[String]) {
    for (at, row) in rows.iter().enumerate() {
        let is_header = rows.get(at + 1).is_some_and(|next| next.starts_with("|--"));
        page.raw(&format!("{}{row}\n", if is_header { "\n" } else { "" }));
    }
}

pub fn columns(page: &mut Page) {
    tables(page, &rows_on_each_backend(r#""$PYTHON" peers/columns.py"#));
}

pub fn weights(page: &mut Page) {
    let script = r#""$PYTHON" peers/columns.py "$RANZA_WEIGHTS"/base/model{,.bf16}.safetensors"#;
    tables(page, &rows_on_each_backend(script));
}

pub fn streams(page: &mut Page) {
    tables(page, &rows(r#""$PYTHON" peers/streams.py"#, &[]));
}

pub fn patches(page: &mut Page) {
    tables(page, &rows(r#""$PYTHON" peers/patches.py target/compare/versions"#, &[]));
}

pub fn checkpoints(page: &mut Page) {
    for file in ["model.safetensors", "model.bf16.safetensors"] {
        let script = r#""$PYTHON" peers/checkpoints.py "$RANZA_WEIGHTS"/{base,tuned}"#;
        tables(page, &rows_on_each_backend(&format!("{script}/{file}")));
    }
}

pub fn zarr(page: &mut Page) {
    let script = r#""$PYTHON" peers/zarr_codecs.py "$RANZA_WEIGHTS"/base/model.safetensors"#;
    tables(page, &rows_on_each_backend(script));
}

pub fn dask(page: &mut Page) {
    tables(page, &rows(r#""$PYTHON" peers/dask_tables.py"#, &[]));
}

pub fn compressai(page: &mut Page) {
    tables(page, &rows(r#""$PYTHON" scripts/test-compressai"#, &[]));
}

pub fn javascript(page: &mut Page) {
    let folder = tempfile::tempdir().unwrap();
    let save = |(name, bytes)| {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    };
    let files: Vec<_> = corpus::files(&MIXED).into_iter().map(save).collect();
    let files: Vec<_> = files.iter().map(PathBuf::as_path).collect();
    let node = shell::run(".", "node --version", &[]);
    page.paragraph(&format!("Measured in Node {}.", node.trim().trim_start_matches('v')));
    tables(page, &rows(r#"node bindings/js/compare.js "$@""#, &files));
    page.table("Module | KB | KB, gzipped");
    for (label, module) in [("Decompressing", "unpacker"), ("Compressing", "packer")] {
        let [plain, gzipped] = ["cat", "gzip -9"].map(|filter| {
            let script = format!("{filter} <{module}_bg.wasm | wc -c");
            shell::run("bindings/js/dist", &script, &[]).trim().parse::<f64>().unwrap() / 1e3
        });
        page.row(format!("{label} | {plain:.0} | {gzipped:.0}"));
    }
}
