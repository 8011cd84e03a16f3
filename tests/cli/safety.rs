//! Never losing a file.

use std::fs::File;
use std::io::Write;
use std::process::{Child, Stdio};

use crate::{Folder, data, sample};

#[test]
fn rm_deletes_only_after_a_complete_output() {
    let folder = Folder::new();
    folder.ok(
        "ranza --rm -c a >z; ranza --rm -t z; ranza --rm a -o /dev/null; ranza --rm -k a; rm a.rnz",
    );
    assert_eq!(folder.names(), ["a", "z"]);
    folder.ok("ranza --rm a");
    assert_eq!(folder.names(), ["a.rnz", "z"]);
    folder.ok("head -c 5000 z >cut.rnz; ranza --rm -d a.rnz");
    assert!(folder.names() == ["a", "cut.rnz", "z"] && folder.read("a") == sample());
    folder.refuses("ranza --rm -d cut.rnz", "cut short");
}

#[test]
fn the_output_is_never_the_input() {
    let folder = Folder::new();
    folder.ok("ln a hard; ln -s a soft; ln -s a a.rnz");
    for script in ["a -o a", "a -o ./hard", "a -o soft", "soft -o a", "a", "-c a >>a", "-o a <a"] {
        folder.refuses(&format!("ranza -f --rm {script}"), "is the input itself");
    }
    folder.refuses("ranza repair -f a -o hard", "is the input itself");
    folder.refuses("ranza train -f a -o soft", "is the output itself");
    assert!(folder.read("a") == sample());
}

#[test]
fn force_with_a_bad_source_leaves_the_old_output() {
    let folder = Folder::new();
    folder.ok("ranza -c a | head -c 70000 >a.rnz || true; ln -s nowhere dangling");
    folder.refuses("ranza -df a.rnz", "cut short");
    folder.refuses("ranza -f missing -o a", "No such file");
    folder.refuses("ranza a -o dangling", "already exists");
    assert!(folder.read("a") == sample());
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

/// Starts slow work on the file `slow`, and waits until the first of it is written.
fn start_slow(folder: &Folder, flags: &str) -> Child {
    let mut shell = folder.shell(&format!("exec ranza -9 -T1 --chunk-size 64K {flags} slow"));
    let child = shell.stderr(Stdio::piped()).spawn().unwrap();
    folder.wait_for_temporary();
    child
}

#[test]
fn a_source_that_shrinks_grows_or_changes_is_kept() {
    let changes: [fn(&mut File); 3] = [
        |file| file.set_len(1000).unwrap(),
        |file| file.set_len(1_500_100).unwrap(),
        |file| file.write_all(b"new").unwrap(),
    ];
    for change in changes {
        let folder = Folder::new();
        folder.write("slow", &data::text(1_500_000, 2));
        let child = start_slow(&folder, "--rm");
        change(&mut File::options().write(true).open(folder.path("slow")).unwrap());
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains("slow: the file changed"),
            "{output:?}"
        );
        assert_eq!(folder.names(), ["a", "slow"]);
    }
}

/// A program that writes through a shared mapping leaves the length and the time as they were. So
/// does this test, by swapping the time back while the command is stopped.
#[test]
fn a_source_that_changes_unseen_gives_an_output_that_decodes_and_is_not_deleted() {
    for flags in ["", "--rm"] {
        let folder = Folder::new();
        folder.write("slow", &data::text(1_000_000, 2));
        let child = start_slow(&folder, flags);
        folder.ok(&format!("kill -STOP {}", child.id()));
        let mut file = File::options().write(true).open(folder.path("slow")).unwrap();
        let time = file.metadata().unwrap().modified().unwrap();
        file.write_all(&data::text(1_000_000, 3)).unwrap();
        file.set_modified(time).unwrap();
        folder.ok(&format!("kill -CONT {}", child.id()));
        let output = child.wait_with_output().unwrap();
        if flags.is_empty() {
            assert!(output.status.success(), "{output:?}");
            assert_eq!(folder.ok("ranza -t slow.rnz"), "slow.rnz: intact, 1000000 bytes\n");
        } else {
            assert!(String::from_utf8_lossy(&output.stderr).contains("changed"), "{output:?}");
            assert_eq!(folder.names(), ["a", "slow"]);
        }
    }
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = Folder::new();
    let output = folder.run("mkdir folder; mkfifo fifo; cp a b; ranza a missing folder fifo b");
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), message.lines().count()), (Some(1), 3));
    assert!(
        message.contains("folder: is a directory")
            && message.contains("fifo: is not a regular file")
    );
    assert_eq!(folder.names(), ["a", "a.rnz", "b", "b.rnz", "fifo", "folder"]);
    folder.ok("cat a >fifo & ranza -c fifo | cmp - a.rnz");
}

#[cfg(target_os = "linux")]
#[test]
fn files_under_proc_and_names_that_are_not_text() {
    let folder = Folder::new();
    folder.ok("ranza /proc/version -o v.rnz; ranza -dc v.rnz | cmp - /proc/version");
    let printed = folder.ok(r"IFS=; n=$'b\xff\e[31m\n<&'; head -c 999 a >$n; ranza -v --rm $n; ranza -l $n.rnz; ranza -d $n.rnz; ranza analyze --json --plot p.svg $n");
    assert!(printed.contains(r"b\xff\u{1b}[31m\n<&") && !printed.contains('\x1b'), "{printed}");
    assert!(
        String::from_utf8(folder.read("p.svg")).unwrap().contains(r"b\xff\u{1b}[31m\n&lt;&amp;")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_a_progress_bar_and_no_compressed_data() {
    let folder = Folder::new();
    let on_terminal =
        |command: &str| folder.ok(&format!("TERM=xterm script -qc '{command}' /dev/null"));
    assert!(on_terminal("ranza -c a").contains("not written to a terminal"));
    let slow = "(cat a a a a; sleep 1; cat a a a a; sleep 0.3) | ranza -1 -fo z";
    assert!(on_terminal(slow).contains("MiB"));
    assert_eq!(on_terminal(&format!("{slow} -q")), "");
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
