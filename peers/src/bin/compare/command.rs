//! Whole programs: the command, and the Python module.

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use ranza_peers::race::interleave;
use ranza_peers::{corpus, ours};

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
    let folder = tempfile::tempdir().unwrap();
    let run = |script: &str| shell(&folder, script);
    let size = |name: &str| folder.path().join(name).metadata().unwrap().len();
    run("{ tar -c --sort=name -C /usr include share lib || true; } | head -c 250000000 >tar");
    let rows = [
        ("ranza -1 -T2", "ranza -d -T2"),
        ("ranza -3 -T2", "ranza -d -T2"),
        ("zstd -3 -T2", "zstd -d"),
        ("ranza -T1", "ranza -d -T1"),
        ("ranza -T2", "ranza -d -T2"),
    ];
    for (number, (encoder, _)) in rows.iter().enumerate() {
        run(&format!("{encoder} -c tar >{number}.coded"));
    }
    let times = interleave(2 * rows.len(), |job| {
        let (number, (encoder, decoder)) = (job / 2, rows[job / 2]);
        let scripts = [format!("{encoder} -c tar"), format!("{decoder} -c {number}.coded")];
        run(&format!("{} >/dev/null", scripts[job % 2]));
    });
    page.table("From the page cache to /dev/null | Bytes | Encode | Decode");
    for (number, ((encoder, _), times)) in rows.iter().zip(times.chunks(2)).enumerate() {
        let [encode, decode] = [0, 1].map(|way| speed(size("tar") as f64 / 1e6 / times[way]));
        let bytes = size(&format!("{number}.coded"));
        page.row(format!("`{encoder}` | {bytes} | {encode} | {decode}"));
    }

    run("head -c 250000000 /dev/urandom >noise");
    page.table("Peak memory in MB, piped, on two threads | Encode | Decode");
    for (label, file, copies, level) in [
        ("500 MB at `-1`", "tar", 2, 1),
        ("500 MB at `-3`", "tar", 2, 3),
        ("5 GB at `-3`", "tar", 20, 3),
        ("500 MB of noise at `-3`", "noise", 2, 3),
        ("500 MB at `-4`", "tar", 2, 4),
        ("500 MB of noise at `-4`", "noise", 2, 4),
    ] {
        let kib = run(&format!(
            "for _ in $(seq {copies}); do cat {file}; done \
             | command time -f %M -o there ranza -T2 -{level} \
             | command time -f %M -o back ranza -T2 -d >/dev/null; cat there back"
        ));
        let peaks =
            kib.lines().map(|kib| format!(" | {:.0}", kib.parse::<f64>().unwrap() * 1024e-6));
        page.row(format!("{label}{}", peaks.collect::<String>()));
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
    drop(requests);
    page.table("float32 weights in a Zarr array | Bits a byte | Write | Read");
    answers.for_each(|row| page.row(row.unwrap()));
    assert!(child.wait().unwrap().success());
}
