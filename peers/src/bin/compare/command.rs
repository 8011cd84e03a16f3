//! The command, as a whole process.

use ranza_peers::race::interleave;

use crate::machine::also_measures_avx2;
use crate::page::{Page, speed};
use crate::shell;

const ROWS: [(&str, &str); 8] = [
    ("ranza -1 -T1", "ranza -d -T1"),
    ("RANZA_BACKEND=avx2 ranza -1 -T1", "RANZA_BACKEND=avx2 ranza -d -T1"),
    ("ranza -1 -T2", "ranza -d -T2"),
    ("ranza -1 -T2 --parity 5", "ranza -d -T2"),
    ("ranza -3 -T2", "ranza -d -T2"),
    ("ranza -4 -T1", "ranza -d -T1"),
    ("ranza -4 -T2", "ranza -d -T2"),
    ("zstd -3 -T2", "zstd -d"),
];

pub fn speed_and_memory(page: &mut Page) {
    let folder = tempfile::tempdir().unwrap();
    let run = |script: &str| shell::run(&folder, script, &[]);
    let size = |name: &str| folder.path().join(name).metadata().unwrap().len() as f64;
    run("{ tar -c --sort=name -C /usr include share lib || true; } | head -c 250000000 >tar");
    let is_shown = |row: &(&str, &str)| !row.0.contains("avx2") || also_measures_avx2();
    let rows: Vec<_> = ROWS.into_iter().filter(is_shown).collect();
    for (number, (encoder, decoder)) in rows.iter().enumerate() {
        run(&format!("{encoder} -c tar | tee {number}.coded | {decoder} | cmp - tar"));
    }
    // Or the kernel would write these files out during the race.
    run("sync tar *.coded");
    let times = interleave(2 * rows.len(), |job| {
        let (number, (encoder, decoder)) = (job / 2, rows[job / 2]);
        let scripts = [format!("{encoder} -c tar"), format!("{decoder} -c {number}.coded")];
        run(&format!("{} >/dev/null", scripts[job % 2]));
    });
    page.table("Command | Bits a byte | Encode | Decode");
    for (number, ((encoder, _), times)) in rows.iter().zip(times.chunks(2)).enumerate() {
        let [encode, decode] = [0, 1].map(|way| speed(size("tar") / 1e6 / times[way]));
        let bits = 8.0 * size(&format!("{number}.coded")) / size("tar");
        page.row(format!("`{encoder}` | {bits:.3} | {encode} | {decode}"));
    }

    page.table("Peak memory in MB, through pipes, on two threads | Encode | Decode");
    for (label, copies, level) in
        [("500 MB", 2, 1), ("500 MB", 2, 3), ("5 GB", 20, 3), ("500 MB", 2, 4)]
    {
        let kib = run(&format!(
            "for _ in $(seq {copies}); do cat tar; done \
             | command time -f %M -o there ranza -T2 -{level} \
             | command time -f %M -o back ranza -T2 -d >/dev/null; cat there back"
        ));
        let peaks =
            kib.lines().map(|kib| format!(" | {:.0}", kib.parse::<f64>().unwrap() * 1024e-6));
        page.row(format!("{label} at `-{level}`{}", peaks.collect::<String>()));
    }
}
