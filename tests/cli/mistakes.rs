//! Tips that fit the mistake.

use crate::Folder;

#[test]
fn another_compressors_file_is_named() {
    let folder = Folder::new();
    let starts: [(&[u8], &str); 4] = [
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03", "this is gzip data; use `gzip -d`"),
        (b"\x28\xb5\x2f\xfd\x24\0\x01\0\0", "this is zstd data"),
        (b"\xfd7zXZ\0\0\x04\xe6\xd6", "this is xz data"),
        (b"BZh91AY&SY", "this is bzip2 data"),
    ];
    for (start, tip) in starts {
        folder.write("x.rnz", start);
        folder.write("x.other", start);
        for flags in ["-d x.rnz", "-d x.other", "-d <x.rnz", "-l x.rnz", "repair x.rnz -o y"] {
            folder.refuses(&format!("ranza {flags}"), tip);
        }
        assert!(folder.ok("! ranza -t x.rnz").contains(tip));
    }
}

#[test]
fn repair_is_offered_only_where_it_may_help() {
    let folder = Folder::new();
    for (parity, tip) in
        [(0, "no parity, but `ranza -d --salvage z.rnz"), (5, "ranza repair z.rnz")]
    {
        folder.ok(&format!("ranza -1f --parity {parity} a -o z.rnz"));
        let mut damaged = folder.read("z.rnz");
        damaged[5000] ^= 1;
        folder.write("z.rnz", &damaged);
        folder.refuses("ranza -d z.rnz", tip);
    }
    for (script, tip) in [("ranza -d <a", "plain text"), ("ranza -d </dev/null", "is empty")] {
        let message = folder.ok(&format!("! {script}"));
        assert!(message.contains(tip) && !message.contains("repair"), "{message}");
    }
}

#[test]
fn flags_of_other_compressors_get_a_tip_of_their_own() {
    let folder = Folder::new();
    for (flags, tip) in [
        ("-0", "the levels are"),
        ("-c12", "the levels are"),
        ("-ev22", "the levels are"),
        ("bench -13", "the levels are"),
        ("--fast=3", "the levels are"),
        ("-N", "stores no name"),
        ("-B4096", "--chunk-size"),
        ("--train", "ranza train"),
        ("--recursiv", "--recursive"),
    ] {
        let message = folder.ok(&format!("! ranza {flags} a"));
        assert!(message.contains(tip) && !message.contains("as a value"), "{message}");
    }
    folder.ok("ranza -1fT12 a -o34; ranza -c -1 -3 -1 a | cmp - 34");
    folder.write("-x", b"");
    folder.refuses("ranza -x", "put `--` before");
}

#[test]
fn a_file_named_like_a_command_is_never_passed_over_in_silence() {
    for command in ["analyze", "bench", "help", "man", "train"] {
        let folder = Folder::new();
        folder.ok(&format!("mv a z; echo text >{command}"));
        folder.refuses("ranza *", "both a command and a file");
        folder.ok("ranza -1 -- *");
        assert_eq!(folder.ok(&format!("ranza -dc {command}.rnz")), "text\n");
    }
    let folder = Folder::new();
    folder.ok("mkdir bench; echo text >train; ranza train -q a -o m --states 10");
    assert!(folder.ok("ranza bench -1 train").contains("running the command `bench`"));
    folder.ok("rm a m");
    folder.refuses("ranza *", "both a command and a file");
    folder.ok("echo text >analyze; ranza analyze -- train | grep -c rder");
}
