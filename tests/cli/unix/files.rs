//! Modes, links, pipes with names and terminals.

use crate::{Folder, sample};

#[test]
fn a_file_goes_there_and_back_with_its_mode_and_time() {
    let folder = Folder::new();
    assert_eq!(folder.ok("chmod 640 a; touch -d '2001-02-03 04:05:06.789' a; ranza a; mv a original; ranza -d a.rnz"), "");
    assert_eq!(folder.names(), ["a", "a.rnz", "original"]);
    assert!(folder.read("a") == sample() && folder.read("a.rnz").len() < sample().len() / 2);
    assert_eq!(folder.ok("stat -c '%a %y' a a.rnz original | uniq | wc -l"), "1\n");
}

#[test]
fn the_names_unranza_and_ranzacat() {
    let folder = Folder::new();
    folder.ok("for name in unranza ranzacat; do ln -s \"$(command -v ranza)\" $name; done");
    folder.ok("ranza -1 a -o man.rnz; ./ranzacat man | cmp - a; ./unranza man; cmp man a");
    folder.ok("./ranzacat -f a | cmp - a; ./unranza -z1c a | cmp - man.rnz");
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
fn a_walk_follows_no_links_and_opens_no_pipes() {
    let folder = Folder::new();
    folder.ok("mkdir t; ln -s .. t/up; ln -s ../a t/link; mkfifo t/fifo; cp a t/own");
    let notes = folder.ok("ranza -rf --rm t");
    assert_eq!(notes.matches("skipped").count(), 3, "{notes}");
    assert_eq!(folder.names(), ["a", "t"]);
}

#[test]
fn a_walk_that_finds_only_links_does_not_pass_for_done() {
    let folder = Folder::new();
    folder.ok("ranza -1 a; mkdir t u; ln -s ../a t/b; ln -s ../a.rnz t/c.rnz; ln -s ../t u/t");
    for flags in ["-qr t", "-r t --output-dir-flat o", "-qrd t", "-qrt t", "-qrc t", "-qr u"] {
        folder.refuses(&format!("ranza {flags}"), "follows no links");
    }
    folder.ok("mkdir v; cp a.rnz v; ln -s a.rnz v/latest; ranza -qr v");
}

#[test]
fn a_dangling_link_is_not_overwritten() {
    let folder = Folder::new();
    folder.ok("ln -s nowhere dangling");
    folder.refuses("ranza a -o dangling", "already exists");
}
