//! Sparse files.

use std::os::unix::fs::MetadataExt;

use crate::{Folder, sample};

/// A folder with `image.rnz`, and what that holds: zeros at both ends and in the middle, off the
/// boundaries of blocks.
fn folder() -> (Folder, Vec<u8>) {
    let (folder, zeros) = (Folder::new(), vec![0; 8_000_123]);
    let image = [&zeros[..], &sample()[..5000], &zeros, b"x", &zeros].concat();
    folder.write("image", &image);
    folder.ok("ranza -1 --rm image");
    (folder, image)
}

#[test]
fn zeros_become_holes_in_files_unless_told_otherwise() {
    let (folder, image) = folder();
    let room = |name| folder.path(name).metadata().unwrap().blocks() * 512;
    for (script, has_holes) in [
        ("ranza -d image.rnz -o out", true),
        ("ranza -d --salvage image.rnz -o out", true),
        ("ranza -d --sparse --no-sparse image.rnz -o out", false),
        ("ranza -dc image.rnz >out", false),
        ("ranza -dc --sparse image.rnz >out", true),
        ("ranza -dc --sparse image.rnz | cat >out", false),
    ] {
        folder.ok(&format!("rm -f out; {script}"));
        assert!(folder.read("out") == image, "{script}");
        assert_eq!(room("out") < 1 << 20, has_holes, "{script}");
    }
}

#[test]
fn holes_never_show_old_bytes_or_move_what_follows() {
    let (folder, image) = folder();
    folder.ok("cp a over; ranza -dc --sparse image.rnz 1<>over");
    assert!(folder.read("over") == image);
    folder.ok(
        "printf start >appended; ranza -dc --sparse image.rnz >>appended; printf end >>appended",
    );
    folder.ok("{ printf start; ranza -dc --sparse image.rnz; printf end; } >shared");
    let expected = [b"start", &image[..], b"end"].concat();
    assert!(folder.read("appended") == expected && folder.read("shared") == expected);
}
