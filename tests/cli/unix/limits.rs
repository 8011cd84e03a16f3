//! Limits on memory and on room.

use crate::Folder;

#[test]
fn a_long_pipe_takes_little_memory() {
    // Data, not address space: threads reserve far more than they touch.
    let script = "ranza() { (ulimit -d 64000; command ranza \"$@\"); }; for i in $(seq 600); do cat a; done | ranza -1 -T2 | ranza -d -T2 | wc -c";
    assert_eq!(Folder::new().ok(script), "180000000\n");
}

#[test]
fn memory_does_not_follow_the_length_of_a_line() {
    let (folder, line) = (Folder::new(), "(head -c 400M /dev/zero | tr '\\0' x || true)");
    folder.ok(&format!("{line} | (ulimit -d 380000; ranza train -q --lines --states 9 - -o m)"));
    for flag in ["--files", "--files0"] {
        folder.refuses(&format!("{line} | (ulimit -d 32000; ranza {flag})"), "no list of names");
    }
}

#[test]
fn memory_does_not_follow_the_number_of_frames() {
    let folder = Folder::new();
    folder.write("log.rnz", &folder.run("echo hello | ranza").stdout.repeat(200_000));
    assert!(folder.ok("ulimit -d 12000; ranza -l log.rnz").contains(" 200000 "));
    assert_eq!(folder.ok("ulimit -d 12000; ranza -T1 -dc --salvage log.rnz | wc -l"), "200000\n");
}

#[test]
fn running_out_of_memory_is_an_error_that_leaves_nothing_behind() {
    let folder = Folder::new();
    folder.ok("head -c 30M /dev/zero >big; ranza -1 --parity 5 a");
    for (cap, script) in [
        (20, "yes some/name | ranza --files"),
        (20, "head -c 99M /dev/urandom | ranza -1 -T1 --parity 5 -o out"),
        (20, "ranza -9 -T1 --method tables a -o out"),
        (50, "ranza bench big"),
        (20, "ranza analyze --sample 30M big"),
    ] {
        folder.refuses(&format!("ulimit -d {cap}000; {script}"), "out of memory");
    }
}

#[test]
fn declared_sizes_are_refused_under_a_memory_cap() {
    let folder = Folder::new();
    // An end record alone, which claims 2^62 bytes.
    folder.write("huge.rnz", b"\x8fRNZ\x01\x1e\x14\x80\x80\x80\x80\x80\x80\x80\x80\x40\x00\x06");
    for flags in ["-d", "-t", "-l", "-d --range 5:5", "-d --salvage"] {
        folder.refuses(&format!("ulimit -d 32000; ranza {flags} huge.rnz"), "huge.rnz");
    }
}

#[test]
fn a_full_disk_or_a_read_error_leaves_no_output_and_keeps_the_source() {
    let folder = Folder::new();
    folder.write("tiny", b"x");
    folder.ok("ranza -c tiny >small.rnz");
    for script in ["--rm a", "--rm tiny", "--rm -d small.rnz"] {
        folder.refuses(&format!("ulimit -f 0; ranza {script}"), "cannot write");
    }
    if cfg!(target_os = "linux") {
        for script in [
            "-c tiny >/dev/full",
            "-dc small.rnz >/dev/full",
            "--rm a -o /dev/full",
            "-l small.rnz >/dev/full",
        ] {
            folder.refuses(&format!("ranza {script}"), "No space left");
        }
        folder.refuses("ranza /proc/self/mem -o out", "Input/output error");
    }
}
