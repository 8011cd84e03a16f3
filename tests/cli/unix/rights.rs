//! An output is never more open than what it came from.

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::Folder;

const ACCESS: &str = "system.posix_acl_access";

fn modes(folder: &Folder, names: &str) -> String {
    folder.ok(&format!("stat -c %a {names} | xargs echo -n"))
}

/// An ACL that gives `rights` to the owner and to user 1234 alone.
fn shared_with_one(rights: u8) -> Vec<u8> {
    let entry = |(tag, rights, user): (u8, u8, u32)| [[tag, 0, rights, 0], user.to_le_bytes()];
    let entries = [(1, rights, !0), (2, rights, 1234), (4, 0, !0), (16, rights, !0), (32, 0, !0)];
    [&[2, 0, 0, 0], entries.map(entry).as_flattened().as_flattened()].concat()
}

fn acl(folder: &Folder, name: &str) -> Option<Vec<u8>> {
    let mut buffer = [0; 256];
    getxattr(folder.path(name), ACCESS, &mut buffer).ok().map(|len| buffer[..len].to_vec())
}

#[test]
fn mirrored_folders_are_no_more_open_than_their_sources() {
    let folder = Folder::new();
    folder.ok("umask 22; mkdir -p t/{own,team,all}; for d in t/*; do echo x >$d/f; done");
    folder.ok("chmod 700 t/own; chmod 550 t/team; chmod 1777 t/all");
    folder.ok("umask 22; ranza -r t --output-dir-mirror m; chmod 750 t/team");
    assert_eq!(modes(&folder, "m m/t m/t/{own,team,all} m/t/own/*"), "755 755 700 750 1755 644");
    // A folder that is already there is not ours to close, so the files in it are.
    folder.ok("umask 22; mkdir -p n/t/own; ranza -r t --output-dir-mirror n");
    assert_eq!(modes(&folder, "n/t/own n/t/{own,team}/*"), "755 600 644");
    folder.ok("umask 22; mv t/own/f t/own/g; ranza -r t/own t/all --output-dir-flat flat");
    assert_eq!(modes(&folder, "flat/g.rnz flat/f.rnz"), "600 644");
}

#[test]
fn an_acl_is_kept_and_a_folders_is_not_taken_on() {
    let folder = Folder::new();
    folder.ok(
        "mkdir -p t/u open; echo x >t/u/f; echo y >t/u/g; chmod 644 t/u/?; cp a b; chmod 640 b",
    );
    for (name, kind, rights) in
        [("a", ACCESS, 6), ("t/u", ACCESS, 7), ("open", "system.posix_acl_default", 7)]
    {
        setxattr(folder.path(name), kind, &shared_with_one(rights), XattrFlags::empty()).unwrap();
    }
    folder.ok("ranza -1 a; ranza -d a.rnz -o back; ranza -r t --output-dir-mirror m");
    assert!(["a.rnz", "back"].iter().all(|name| acl(&folder, name) == Some(shared_with_one(6))));
    assert_eq!(acl(&folder, "m/t/u"), Some(shared_with_one(7)));
    assert_eq!(modes(&folder, "m/t/u/*"), "644 644");

    folder.ok("ranza -1 b -o open/b; ranza train -q --states 9 a b -o both");
    assert_eq!((acl(&folder, "open/b"), acl(&folder, "both")), (None, None));
    assert_eq!(modes(&folder, "open/b both"), "640 600");
}

#[test]
fn what_tells_of_a_private_file_is_private() {
    let folder = Folder::new();
    folder.ok("for mode in 600 640 755; do head -c 999 a >$mode; chmod $mode $mode; done");
    for (script, mode) in [
        ("ranza train -q 755 600 -o out", "600"),
        ("ranza train -q 755 640 -o out", "640"),
        ("ranza train -q - -o out <600", "600"),
        ("ranza train -q 755 -o out", "644"),
        ("umask 77; ranza train -q 755 -o out", "600"),
        ("ranza analyze 600 --plot out", "600"),
        ("ranza -o out <640", "640"),
        ("cat 600 | ranza -o out", "644"),
        ("cp 600 out; cat 755 | ranza -fo out", "600"),
    ] {
        folder.ok(&format!("umask 22; rm -f out; {script}"));
        assert_eq!(modes(&folder, "out"), mode, "{script}");
    }
}
