//! Kernels and file systems that refuse what usually works.

use crate::{Folder, data, sample};

/// A folder with the program `./failing`.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.ok(concat!("cc -o failing '", env!("CARGO_MANIFEST_DIR"), "/tests/cli/unix/failing.c'"));
    folder
}

#[test]
fn an_error_that_only_closing_reports_is_a_failure() {
    let folder = folder();
    folder.ok("ranza -1 a -o b.rnz; echo old >old");
    for flags in ["-1 --rm a", "-1f a -o old", "-d --rm b.rnz", "-1c a", "repair b.rnz -o c"] {
        folder.refuses(&format!("./failing close ranza {flags}"), "quota exceeded");
    }
    assert_eq!(folder.read("old"), b"old\n");
}

#[test]
fn nothing_is_deleted_or_replaced_until_all_that_stands_for_it_is_synced() {
    let folder = folder();
    folder.ok("echo old >old; mkdir -p t/u out; cp a t/u/b; ./failing syncs ranza -1 a -o new");
    for (flags, unsynced) in
        [("--rm a", "a.rnz"), ("-f a -o old", "old"), ("--rm --base old a", "the base old")]
    {
        let message = format!("{unsynced}: Input/output error");
        folder.refuses(&format!("./failing syncs ranza -1 {flags}"), &message);
    }
    assert_eq!(folder.read("old"), b"old\n");
    // The work stops at the first folder that is not on the disk.
    folder
        .refuses("cd out; ../failing syncs ranza --rm ../a --output-dir-flat x/y", "Input/output");
    folder.refuses("./failing syncs ranza -r --rm t --output-dir-mirror out/m", "Input/output");
    assert_eq!(folder.ok("find out t -mindepth 1 | sort | xargs"), "out/x t/u t/u/b\n");
}

#[test]
fn without_hard_links_or_a_careful_rename_nothing_is_overwritten() {
    let folder = folder();
    folder.ok("./failing links ranza -1 --rm a; ./failing links ranza -d --rm a.rnz");
    assert!(folder.names() == ["a", "failing"] && folder.read("a") == sample());
    for start in ["", "./failing links"] {
        let child = folder.start_on_pipe(&format!("{start} ranza -1 -T1 --chunk-size 16K -o late"));
        folder.write("late", b"another's");
        let output = child.wait_with_output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("already exists"), "{output:?}");
        assert!(folder.names() == ["a", "failing", "late"] && folder.read("late") == b"another's");
        folder.ok("rm late");
    }
}

#[test]
fn with_few_threads_or_none_the_work_goes_on() {
    let folder = folder();
    folder.write("big", &data::text(1_500_000, 2));
    folder.ok("ranza -2 --chunk-size 64K -T1 big");
    // Only two or three stacks of a gigabyte fit.
    for start in ["./failing threads", "ulimit -v 3500000; RUST_MIN_STACK=1000000000"] {
        for threads in [0, 8] {
            let ranza = format!("{start} ranza -T{threads}");
            let there = format!("({ranza} -2 --chunk-size 64K -c big) | cmp - big.rnz");
            assert_eq!(folder.ok(&format!("{there}; ({ranza} -dc big.rnz) | cmp - big")), "");
        }
    }
    folder.ok("./failing threads ranza train a -o m.rnzm --states 100");
}
