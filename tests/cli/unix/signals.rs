//! Interrupts and closed pipes on Unix.

use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::{Folder, sample};

const FROM_PIPE: &str = "ranza -1 -T1 --chunk-size 16K";

#[test]
fn a_signal_ends_the_command_and_leaves_no_temporary_file() {
    let folder = Folder::new();
    folder.write("old", b"old");
    for (name, number) in [("HUP", 1), ("INT", 2), ("QUIT", 3), ("TERM", 15)] {
        // A runner that starts tests in the background may have them ignore some.
        if folder.run(&format!("ulimit -c 0; exec sh -c 'kill -{name} $$'")).status.success() {
            continue;
        }
        let mut child = folder.start_on_pipe(&format!("ulimit -c 0; exec {FROM_PIPE} -fo old"));
        let _open = child.stdin.take();
        folder.ok(&format!("kill -{name} {0}; kill -{name} {0}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(folder.names() == ["a", "old"] && folder.read("old") == b"old");
    }
}

#[test]
fn an_abort_leaves_no_temporary_file() {
    let folder = Folder::new();
    let mut child = folder.start_on_pipe(&format!("ulimit -c 0; exec {FROM_PIPE} -o z"));
    let _open = child.stdin.take();
    folder.ok(&format!("kill -ABRT {}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(6));
    assert_eq!(folder.names(), ["a"]);
}

#[test]
fn an_ignored_signal_stays_ignored_and_the_others_still_clean_up() {
    let folder = Folder::new();
    for start in ["exec nohup", "trap '' HUP; exec"] {
        let mut child = folder.start_on_pipe(&format!("trap '' INT; {start} {FROM_PIPE} -fo z"));
        folder.ok(&format!("kill -HUP {0}; kill -INT {0}; sleep 0.2", child.id()));
        assert!(child.wait().unwrap().success());
        assert!(folder.run("ranza -dc z").stdout == sample());
    }
    let mut child = folder.start_on_pipe(&format!("exec nohup {FROM_PIPE} -o never"));
    let _open = child.stdin.take();
    folder.ok(&format!("kill -HUP {0}; kill -TERM {0}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(folder.names(), ["a", "z"]);
}

#[test]
fn the_temporary_file_is_private() {
    let folder = Folder::new();
    let script =
        "cat a a a a a a >slow; chmod 600 slow; umask 0; exec ranza -9 -T1 --chunk-size 16K slow";
    let mut child = folder.shell(script).spawn().unwrap();
    let mode = folder.wait_for_temporary().metadata().unwrap().permissions().mode();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(mode & 0o777, 0o600);
}

#[test]
fn a_closed_pipe_ends_the_command_by_sigpipe_in_silence() {
    let folder = Folder::new();
    folder.ok("ranza -1 a");
    for flags in ["-1 </dev/urandom", "-dc a.rnz", "-dcf a", "-d --range 0: a.rnz"] {
        let mut shell = folder.shell(&format!("exec ranza {flags}"));
        let mut child = shell.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), &output.stderr[..]), (Some(13), &b""[..]), "{flags}");
    }
}
