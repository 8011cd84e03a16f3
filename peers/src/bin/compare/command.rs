//! Whole programs: the command, and the Python module.

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use ranza_peers::race::interleave;
use ranza_peers::{codec, corpus, ours};

use crate::page::{Page, speed};

fn shell(folder: &tempfile::TempDir, script: &str) -> String {
    let binaries = std::fs::canonicalize("target/release").unwrap();
    // Set inside the shell, so that it starts without `fork`, whose cost grows with our own memory.
    let script = format!("cd \"$1\"; PATH=$2:$PATH; {script}");
    let mut command = Command::new("bash");
    let output = command
        .args(["-eo", "pipefail", "-c", &script, "bash"])
        .arg(folder.path())
        .arg(binaries)
        .output()
        .unwrap();
    assert!(output.status.success(), "{script}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

pub fn whole_command(page: &mut Page) {
    let (folder, text) = (tempfile::tempdir().unwrap(), corpus::files(&["dickens"]).remove(0).1);
    let src: Vec<u8> = text.iter().copied().cycle().take(1_000_000_000).collect();
    std::fs::write(folder.path().join("1GB"), &src).unwrap();
    shell(&folder, "head -c 100000000 1GB >100MB; ranza -1 1GB 100MB; zstd -q -1 1GB; sync");
    let rows = [
        ("ranza -1 -T1 -c 1GB", "ranza -T1 -dc 1GB.rnz", 1e3),
        ("ranza -1 -T1 -c 100MB", "ranza -T1 -dc 100MB.rnz", 1e2),
        ("ranza -1 -T2 -c 1GB", "ranza -T2 -dc 1GB.rnz", 1e3),
        ("zstd -1 -T1 -c 1GB", "zstd -dc 1GB.zst", 1e3),
        ("cat 1GB", "cat 1GB", 1e3),
    ];
    let (mut in_memory, mut coded, mut decoded) =
        (codec("ranza-1").unwrap(), vec![0; src.len()], vec![0; src.len()]);
    let len = in_memory.encode(&src, &mut coded);
    let times = interleave(2 * rows.len() + 2, |job| match (rows.get(job / 2), job % 2) {
        (Some(row), way) => drop(shell(&folder, &format!("{} >/dev/null", [row.0, row.1][way]))),
        (None, 0) => _ = in_memory.encode(&src, &mut coded),
        (None, _) => in_memory.decode(&coded[..len], &mut decoded),
    });
    page.table("To /dev/null, from the page cache | Encode | Decode");
    let labelled = rows
        .iter()
        .map(|row| (format!("`{}`", row.0), row.2))
        .chain([("1 GB in memory, one thread".to_owned(), 1e3)]);
    for ((label, megabytes), times) in labelled.zip(times.chunks(2)) {
        page.row(format!(
            "{label} | {} | {}",
            speed(megabytes / times[0]),
            speed(megabytes / times[1])
        ));
    }
    page.at_least(
        "The command against memory, encoding and decoding",
        0.6,
        &[times[10] / times[0], times[11] / times[1]],
    );
    page.at_most(
        "Time for 1 GB over that for 100 MB",
        11.0,
        &[times[0] / times[2], times[1] / times[3]],
    );

    page.table("Peak memory, two threads | MB | At most");
    for (label, script, goal) in [
        ("500 MB piped through `-1`", "head -c 500000000 1GB | peak -1", "64"),
        ("5 GB piped through `-1`", "cat 1GB 1GB 1GB 1GB 1GB | peak -1", "64"),
        ("500 MB piped back", "head -c 500000000 1GB | ranza -1 | peak -d", "64"),
        ("5 GB piped back", "cat 1GB 1GB 1GB 1GB 1GB | ranza -1 | peak -d", "64"),
        ("1 GB piped through `-4`", "cat 1GB | peak -4", ""),
        ("1 GB piped back from `-4`", "ranza -c 1GB | peak -d", "128"),
        ("100 MB piped through `-8`", "cat 100MB | peak -8", "512"),
        ("40 MB piped through `-9`", "head -c 40000000 1GB | peak -9", "1024"),
        (
            "`train --states 65536` on 1 GB",
            "command time -f %M -o kib ranza train -q --states 65536 1GB -o model",
            "512",
        ),
    ] {
        let kib = shell(
            &folder,
            &format!(
                "peak() {{ command time -f %M -o kib ranza -T2 $1 >/dev/null; }}; {script}; cat kib"
            ),
        );
        page.row(format!(
            "{label} | {:.0} | {goal}",
            kib.trim().parse::<f64>().unwrap() * 1024.0 / 1e6
        ));
    }
}

/// `peers/python.py` times one call for each line that it reads, so that the two take turns.
pub fn python(page: &mut Page) {
    let (folder, src) =
        (tempfile::tempdir().unwrap(), corpus::files(&["dickens"]).remove(0).1.repeat(10));
    let (text, weights) = (folder.path().join("text"), folder.path().join("weights"));
    std::fs::write(&text, &src).unwrap();
    let safetensors = corpus::find("model.safetensors")
        .map(|file| file[8 + u64::from_le_bytes(*file.first_chunk().unwrap()) as usize..].to_vec());
    std::fs::write(
        &weights,
        safetensors.unwrap_or_else(|| ranza_peers::data::weights(4, 64 << 20, 1)),
    )
    .unwrap();
    let mut child = Command::new("python3")
        .arg("peers/python.py")
        .args([text, weights])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut requests, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let (options, decoding) = (ours::options(1).threads(1), ranza::DecodeOptions::new().threads(1));
    let compress = || ranza::Compressor::new(&options).unwrap().compress(&src).unwrap();
    let frame = compress();
    let times = interleave(4, |job| match job {
        0 => drop(black_box(compress())),
        1 => drop(black_box(ranza::Decompressor::new(&decoding).unwrap().decompress(&frame))),
        _ => writeln!(requests, "{}", ["compress", "decompress"][job - 2])
            .map(|()| drop(answers.next().unwrap()))
            .unwrap(),
    });
    page.table("100 MB into a new buffer, one thread | Encode | Decode");
    for (label, times) in ["Rust", "Python"].into_iter().zip(times.chunks(2)) {
        page.row(format!(
            "{label} | {} | {}",
            speed(src.len() as f64 / 1e6 / times[0]),
            speed(src.len() as f64 / 1e6 / times[1])
        ));
    }
    page.at_least(
        "Python against Rust, encoding and decoding",
        0.8,
        &[times[0] / times[2], times[1] / times[3]],
    );
    drop(requests);
    page.table("float32 weights in a Zarr array | Bits a byte | Write | Read");
    answers.for_each(|row| page.row(row.unwrap()));
    assert!(child.wait().unwrap().success());
}
