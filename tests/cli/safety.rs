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
    for script in ["a -o a", "a -o ./hard", "a -o soft", "soft -o a", "a"] {
        folder.refuses(&format!("ranza -f --rm {script}"), "is the input itself");
    }
    if crate::sees_redirections() {
        folder.refuses("ranza -f --rm -c a >>a", "is the input itself");
        folder.refuses("ranza -f --rm -o a <a", "is the input itself");
    }
    folder.refuses("ranza repair -f a -o hard", "is the input itself");
    folder.refuses("ranza train -f a -o soft", "is the input itself");
    assert!(folder.read("a") == sample());
}

#[test]
fn no_output_replaces_that_of_another_source() {
    let folder = Folder::new();
    folder.ok("ranza -1 a -o b.x; echo other | ranza -o b.rnz");
    assert_eq!(folder.run("ranza -df --rm -S .x b.x b.rnz").status.code(), Some(1));
    assert!(folder.names() == ["a", "b", "b.rnz"] && folder.read("b") == sample());
    folder.ok("ranza -1f a a");
}

#[test]
fn force_with_a_bad_source_leaves_the_old_output() {
    let folder = Folder::new();
    folder.ok("ranza -c a | head -c 70000 >a.rnz || true");
    folder.refuses("ranza -df a.rnz", "cut short");
    folder.refuses("ranza -f missing -o a", "(os error 2)");
    assert!(folder.read("a") == sample());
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
