//! What scripts written for gzip, zstd and xz rely on.

use crate::{Folder, sample};

#[test]
fn flags_that_ask_for_what_happens_anyway() {
    let folder = Folder::new();
    folder.ok("ranza -1 a");
    for flags in
        ["-z", "-dz", "-n --no-name -e", "--no-progress --single-thread --no-check --ultra"]
    {
        assert_eq!(folder.ok(&format!("ranza -1 {flags} -c a | cmp - a.rnz")), "", "{flags}");
    }
    folder.ok("ranza -zdc a.rnz | cmp - a; ranza -1 --synchronous a -o b; cmp a.rnz b");
}

#[test]
fn progress_can_be_asked_for_off_a_terminal() {
    let folder = Folder::new();
    assert!(folder.ok("ranza -1 --progress a").contains("(100%)"));
    assert!(folder.ok("ranza -df --progress a.rnz").contains("(100%)"));
    assert_eq!(folder.ok("ranza -1f --progress --no-progress a"), "");
}

#[test]
fn another_suffix() {
    let folder = Folder::new();
    folder.ok("ranza -1 a -o b.rnz; ranza -1 --rm -S -z a");
    assert_eq!(folder.names(), ["a-z", "b.rnz"]);
    folder.refuses("ranza -d a-z", "does not end in .rnz");
    folder.refuses("ranza -S -z a-z", "already ends in -z");
    folder.refuses("ranza -S '' b.rnz", "the end of a file's name");
    folder.refuses("ranza -S /x b.rnz", "the end of a file's name");
    folder.ok("ranza -d --rm --suffix=-z a-z b.rnz");
    assert!(folder.names() == ["a", "b"] && folder.read("a") == sample());
}

#[test]
fn a_name_stands_for_its_compressed_file() {
    let folder = Folder::new();
    folder.ok("ranza -1 --rm a");
    assert!(folder.ok("ranza -t a").starts_with("a.rnz: intact"));
    folder.ok("ranza -d a");
    assert!(folder.read("a") == sample());
    folder.refuses("ranza -d a", "did you mean a.rnz?");
    folder.refuses("ranza -d b", "ranza: b: ");
}

#[test]
fn other_data_passes_through_only_when_forced_to_standard_output() {
    let folder = Folder::new();
    folder.ok("ranza -1 a; : >empty; printf 'R' >short; cp a plain.rnz; head -c 999 a.rnz >cut");
    folder
        .ok("ranza -dcf a a.rnz empty short | cmp - <(cat a a short); cat a | ranza -df | cmp - a");
    folder.ok("ranza -dc --pass-through a | cmp - a");
    for flags in ["-dc a", "-df plain.rnz", "-df a -o b", "-dcf --no-pass-through a", "-tf a"] {
        folder.refuses(&format!("ranza {flags}"), "not in Ranza format");
    }
    folder.refuses("ranza -dcf cut", "cut short");
    folder.ok("ranza -dcf plain.rnz | cmp - a; tar cf t a.rnz; ranza -dcf t | cmp - t");
    folder.ok("echo ' RNZ is on the air' | ranza -df | grep -q air");
}

#[test]
fn a_file_with_a_damaged_start_never_passes_through() {
    let folder = Folder::new();
    let zeroed = |frame: &[u8], len: usize| [&vec![0; len], &frame[len..]].concat();
    let fails = |script: &str| {
        let output = folder.run(script);
        assert_eq!(output.status.code(), Some(1), "{script}");
        output.stdout.len()
    };
    for flags in ["", "--chunk-size 16K", "--parity 5"] {
        let frame = folder.run(&format!("ranza -1c {flags} a")).stdout;
        let cut = &frame[..9000];
        for (damaged, shows_at_once) in [
            (zeroed(cut, 2), true),
            (cut[..3].to_vec(), true),
            (zeroed(&frame, 4096), false),
            (zeroed(&[cut, &frame].concat(), 4096), false),
        ] {
            folder.write("hurt", &damaged);
            assert_eq!(fails("ranza -dcf hurt"), 0);
            assert_eq!(fails("cat hurt | ranza -dcf") == 0, shows_at_once);
        }
        folder.write("hurt", &frame[99..]);
        assert!(flags.is_empty() || fails("ranza -dcf hurt") == 0);
        for left in [&zeroed(cut, 4096)[..], &[0; 99], &[]] {
            folder.write("hurt.rnz", left);
            assert_eq!(fails("ranza -dcf hurt.rnz"), 0);
        }
    }
}

#[test]
fn a_list_has_totals_and_a_form_for_programs() {
    let folder = Folder::new();
    folder.ok("ranza -1 a; cat a.rnz a.rnz >twice.rnz");
    let (len, listing) = (folder.read("a.rnz").len(), folder.ok("ranza -l a.rnz twice.rnz"));
    let totals: Vec<_> = listing.lines().last().unwrap().split_whitespace().collect();
    assert_eq!([totals[0], totals[1], totals[7]], [&(3 * len).to_string(), "900000", "(totals)"]);
    assert!(!folder.ok("ranza -l a.rnz; ranza -lq a.rnz twice.rnz").contains("totals"));

    let json = folder.json("! ranza -l --json a.rnz a twice.rnz 2>/dev/null");
    let twice = &json["files"][1];
    assert!(twice["file"] == "twice.rnz" && twice["frames"] == 2, "{json}");
    assert_eq!(twice["frame_details"][1]["offset"], len);
    assert!(json["totals"]["bytes"] == 900_000 && json["totals"]["compressed"] == 3 * len);
}
