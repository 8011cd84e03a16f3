//! `--base`.

use crate::Folder;
use crate::checkpoints::{pair, safetensors};

/// A folder with the checkpoints `old` and `new`, and `new.rnz`, which needs `old`.
fn folder() -> Folder {
    let (folder, (old, new)) = (Folder::new(), pair(20_000));
    folder.write("old", &safetensors(&old));
    folder.write("new", &safetensors(&new));
    folder.ok("ranza --base old new");
    folder
}

#[test]
fn a_checkpoint_comes_back_with_its_base_alone() {
    let folder = folder();
    assert!(folder.read("new.rnz").len() < 55_000);
    folder.ok("cat new | ranza --patch-from old | cmp - new.rnz");
    folder.ok("cat new.rnz | ranza -d --base old | cmp - new; ranza -t --base old new.rnz");
    folder.ok("ranza -d --base old --range 300000: new.rnz | cmp - new 0 300000");
    assert!(folder.ok("ranza -lv new.rnz").contains("needs base"));
    assert!(
        folder.json("ranza -l --json new.rnz")["files"][0]["frame_details"][0]["needs_base"]
            .is_string()
    );
    for mode in ["-t", "-d -o out", "-d --salvage -o out", "-d --range 0:9"] {
        folder.refuses(&format!("ranza {mode} new.rnz"), "needs the base");
        folder.refuses(&format!("ranza {mode} --base a new.rnz"), "wrong or changed base");
    }
    folder.refuses("ranza -c --base gone new", "the base gone");
    folder.refuses("ranza -c --base . new", "the base .");
    if crate::sees_redirections() {
        folder.refuses("ranza -c --base <(cat old) new", "cannot be a pipe");
        folder.refuses("ranza -c --base old new >>old", "is the base");
    }
}

#[test]
fn the_base_is_never_overwritten_or_deleted() {
    let folder = folder();
    let old = folder.read("old");
    folder.ok("ln -s old link; cp new.rnz old.rnz");
    for script in [
        "ranza -f --base old new -o old",
        "ranza -f --base link new -o old",
        "ranza -df --base old old.rnz",
        "ranza repair -f --base old new.rnz -o link",
    ] {
        folder.refuses(script, "is the base");
    }
    folder.refuses("ranza -f --rm --base link old", "never deletes");
    folder.ok("ranza -f --rm --base old new; ranza -d --rm --base old new.rnz");
    assert!(folder.read("old") == old && folder.read("new") == safetensors(&pair(20_000).1));
}

#[test]
fn a_base_that_changes_during_compression_is_an_error() {
    let folder = folder();
    let child = folder.start_on_pipe("ranza --base old -1 -T1 --chunk-size 1K -o out");
    folder.ok("echo >>old");
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("the base old: the file changed"));
    assert!(!output.status.success() && !folder.path("out").exists());
}

#[test]
fn shards_are_named_one_by_one_or_by_their_index_and_are_kept_from_harm() {
    let (folder, old) = (folder(), pair(20_000).0);
    folder.write("one", &safetensors(&old[..2]));
    folder.write("two", &safetensors(&old[2..]));
    folder.write("m.index.json", br#"{"weight_map": {"x": "one", "y": "two"}}"#);
    folder.ok("ranza two; ranza -f --base two.rnz --base one new");
    assert!(folder.read("new.rnz").len() < 55_000);
    folder.ok("ranza -dc --base m.index.json new.rnz | cmp - new");
    folder.refuses("ranza -f --base m.index.json new -o two", "is the base");
    folder.refuses("ranza -f --rm --base m.index.json one", "never deletes");
}

#[test]
fn a_base_that_does_not_help_is_pointed_out() {
    let folder = folder();
    assert!(folder.ok("ranza -f --base a new 2>&1; ranza -t new.rnz").contains("did not help"));
    assert_eq!(folder.ok("ranza -qf --base a new 2>&1; ranza -f --base old new 2>&1"), "");
}

#[test]
fn long_finds_repeats_on_a_pipe_and_a_huge_window_must_be_allowed() {
    let folder = folder();
    folder.ok("cat old old old >all; cat all | ranza -1 --chunk-size 64K --long >all.rnz");
    assert!(folder.read("all.rnz").len() < folder.read("old").len() * 11 / 10);
    folder.ok("cat all.rnz | ranza -d | cmp - all; ranza -f --long=32 all");
    folder.refuses("ranza -t all.rnz", "--long=32");
    folder.ok("ranza -dc --long=32 all.rnz | cmp - all");
}
