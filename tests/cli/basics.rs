//! The habits of gzip and zstd.

use crate::{Folder, data, sample};

#[test]
fn files_pipes_threads_and_backends_give_the_same_bytes() {
    let folder = Folder::new();
    folder.write("big", &[data::text(2_500_000, 2), data::audio(1_000_000, 2)].concat());
    for level in ["-1", "-3"] {
        folder.ok(&format!("ranza {level} -f big; ranza {level} -T1 -c big | cmp - big.rnz; cat big | ranza {level} -T3 | cmp - big.rnz"));
        for backend in ranza::Backend::supported() {
            folder.ok(&format!("export RANZA_BACKEND={backend}; ranza {level} - <big | cmp - big.rnz; cat big.rnz | ranza -d | cmp - big"));
            assert!(
                folder
                    .ok(&format!("RANZA_BACKEND={backend} ranza --version"))
                    .contains(backend.name())
            );
        }
    }
    folder.refuses("RANZA_BACKEND=mmx ranza a", "unknown backend \"mmx\"");
    let missing = ranza::Backend::ALL.iter().find(|backend| !backend.is_supported()).unwrap();
    folder.refuses(&format!("RANZA_BACKEND={missing} ranza a"), "does not support");
}

#[test]
fn levels_and_their_names() {
    let folder = Folder::new();
    folder.ok("cmp <(ranza --fast -c a) <(ranza -9 -1c a); cmp <(ranza -c a) <(ranza -4kc a); cmp <(ranza --best -c a) <(ranza -1 -9 -c a)");
    let sizes =
        folder.ok("for n in 1 2 9; do ranza -$n -c a | tee z | wc -c; ranza -dc z | cmp - a; done");
    assert!(
        sizes.lines().map(|size| size.parse::<usize>().unwrap()).is_sorted_by(|a, b| a > b),
        "{sizes}"
    );
    folder.refuses("ranza -19 a", "the levels are -1 to -9");
    folder.refuses("ranza -1 bench a", "must come before any flag");
}

#[test]
fn tar_and_concatenation() {
    let folder = Folder::new();
    folder.ok(
        "tar -I ranza -cf t.tar.rnz a; mkdir out; tar -I ranza -xf t.tar.rnz -C out; cmp a out/a",
    );
    folder.ok(": >empty; ranza -c a empty a | ranza -d | cmp - <(cat a a)");
    folder.refuses("ranza a empty -o both", "-o takes one input");
}

#[test]
fn ranges_from_files_and_pipes() {
    let folder = Folder::new();
    folder.ok("ranza --chunk-size 16K a");
    assert!(folder.run("ranza -d --range 100000:50000 a.rnz").stdout == sample()[100_000..150_000]);
    assert!(folder.run("cat a.rnz | ranza -d --range 299990:1K").stdout == sample()[299_990..]);
    assert!(folder.run("ranza -dc --range 1K: a.rnz").stdout == sample()[1024..]);
    folder.refuses("ranza -d --range 300001:1 a.rnz", "past the end");
    folder.refuses("ranza --range 0:1 a", "--decompress");
    folder.refuses("ranza -d --range 5 a.rnz", "START:LEN");
}

#[test]
fn verbose_list_test_and_quiet() {
    let folder = Folder::new();
    let verbose = folder.ok("ranza -v a");
    assert!(
        ["ratio", "bits a byte", "MB/s"].iter().all(|word| verbose.contains(word)),
        "{verbose}"
    );
    let listing = folder.ok("ranza -l a.rnz");
    assert!(
        listing.contains(" 300000 ")
            && listing.contains(&format!(" {} ", folder.read("a.rnz").len())),
        "{listing}"
    );
    assert_eq!(folder.ok("ranza -t a.rnz"), "a.rnz: intact, 300000 bytes\n");
    assert_eq!(folder.ok("ranza -tq <a.rnz"), "");
    folder.refuses("ranza -dc --max-size 100K a.rnz", "over the limit");
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let folder = Folder::new();
    folder.ok(
        "ranza a; cp a fake.rnz; head -c 999 a.rnz >cut.rnz; cat a.rnz a >tail.rnz; : >empty.rnz",
    );
    folder.refuses("ranza missing", "ranza: missing: ");
    folder.refuses("ranza a", "a.rnz: already exists");
    folder.refuses("ranza a.rnz", "already ends in .rnz");
    folder.refuses("ranza -d a", "does not end in .rnz");
    folder.refuses("ranza -d fake.rnz", "fake.rnz: not in Ranza format");
    folder.refuses("ranza -d cut.rnz", "cut short; try `ranza repair cut.rnz");
    folder.refuses("ranza -d empty.rnz", "cut short");
    folder.refuses("ranza -d tail.rnz", "trailing garbage");
    folder.refuses("ranza --array i17 a", "unknown element");
}
