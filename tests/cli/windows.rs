//! The Windows build under Wine, beside this system's.

use std::io::Read;
use std::process::Stdio;

use crate::{BINARY, Folder, data, sample, wait_until};

#[test]
#[ignore = "scripts/test-windows runs it"]
fn it_writes_the_bytes_that_linux_writes() {
    let folder = Folder::new();
    let kinds = data::kinds(40_000, 2).into_iter().flat_map(|(_, bytes)| bytes);
    folder.write("b", &b"\r\n\n\x1a\0".iter().copied().chain(kinds).collect::<Vec<_>>());
    folder.ok(&format!(
        "ranza train a --states 300 -o m; '{BINARY}' train a --states 300 -o n; cmp m n"
    ));
    let levels = (1..=9).map(|level| format!("-{level}"));
    let others = ["--chunk-size 64K", "--parity 10", "--array f32", "--model m"];
    for flags in levels.chain(others.map(String::from)) {
        folder.ok(&format!("'{BINARY}' {flags} -f b; cat b | ranza {flags} | cmp - b.rnz"));
        folder.ok("cat b.rnz | ranza -d --model m | cmp - b");
    }
}

#[test]
#[ignore = "scripts/test-windows runs it"]
fn a_read_only_file_is_replaced_and_deleted_and_keeps_its_time() {
    let folder = Folder::new();
    folder.ok("touch -d '2001-02-03 04:05:06.789' a; echo old >a.rnz; chmod 444 a a.rnz");
    // To Wine, whoever may read a file may run it.
    let stamp = || folder.ok("stat -c '%A %y' a | tr x -");
    let before = stamp();
    folder.ok("ranza -1f --rm a; ranza -d --rm a.rnz");
    assert!(folder.names() == ["a"] && folder.read("a") == sample());
    assert_eq!(stamp(), before);
}

/// Wine stores an access list as a mode, of which only the last digit is faithful.
#[test]
#[ignore = "scripts/test-windows runs it"]
fn what_comes_from_a_private_file_is_private() {
    let folder = Folder::new();
    folder.ok("umask 22; mkdir -m 700 t; echo x | tee t/f >open; chmod 600 a");
    folder.ok("umask 22; ranza -1 a open; ranza -r t --output-dir-mirror m");
    folder.ok("umask 22; ranza train --states 9 open a -o model");
    let others = folder.ok("stat -c %a a.rnz open.rnz m/t model | cut -c3 | xargs");
    assert_eq!(others, "0 4 0 0\n");
}

#[test]
#[ignore = "scripts/test-windows runs it"]
fn names_wildcards_and_devices() {
    let folder = Folder::new();
    folder.ok("mv a 'é 字🙂.txt'; ranza -1 --rm '*.txt'; mv *.rnz 'é 字🙂.RNZ'; ranza -d '*.RNZ'");
    assert!(folder.read("é 字🙂") == sample());
    folder.ok("rm *.RNZ; mv é* a; ranza -1 --rm a -o NUL");
    assert_eq!(folder.names(), ["a"]);
    for script in ["ranza -f a -o A", "cmd /c 'ranza -c a >>a'", "cmd /c 'ranza -fo a <a'"] {
        folder.refuses(script, "is the input itself");
    }
}

/// Wine cannot store such a name, so the odd unit stands in a part of the path that `..` cancels.
#[test]
#[ignore = "scripts/test-windows runs it"]
fn a_path_that_is_not_unicode_keeps_its_units() {
    let folder = Folder::new();
    folder.ok("unpaired ranza -1 --rm '#/../a'");
    assert_eq!(folder.names(), ["a.rnz"]);
    folder.ok("unpaired ranza -d '#/../a.rnz'");
    assert!(folder.read("a") == sample());
    folder.refuses("unpaired ranza '#/../a'", r"\xed\xa0\x80/../a.rnz: already exists");
    folder.refuses("unpaired ranza -d '#/../a.RNZ'", r"\xed\xa0\x80/..\a: already exists");
    folder.refuses("unpaired ranza --rm a -o 'b#'", r"b\xed\xa0\x80: ");
}

#[test]
#[ignore = "scripts/test-windows runs it"]
fn ctrl_c_leaves_no_temporary_file() {
    let folder = Folder::new();
    // Wine turns this signal into Ctrl-C.
    let mut child = folder.start_on_pipe("exec ranza -1 -T1 --chunk-size 16K -o z");
    let _open = child.stdin.take();
    folder.ok(&format!("kill -INT {}", child.id()));
    let status = wait_until("the command outlives Ctrl-C", || child.try_wait().unwrap());
    assert_eq!(status.code(), Some(0x3a), "the last byte of STATUS_CONTROL_C_EXIT");
    assert_eq!(folder.names(), ["a"]);
}

#[test]
#[ignore = "scripts/test-windows runs it"]
fn a_closed_pipe_ends_the_command_in_silence() {
    let folder = Folder::new();
    let mut shell = folder.shell("exec ranza -dcf a");
    let mut child = shell.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &b""[..]));
}
