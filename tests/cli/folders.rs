//! Many sources: folders and lists.

use crate::Folder;

/// A folder with the tree `t`, in which each file holds its own name.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.ok("mkdir -p t/deep/er t/void; for f in t/x t/.hidden t/deep/x t/deep/er/y.gz; do echo $f >$f; done");
    folder
}

fn files(folder: &Folder, under: &str) -> String {
    folder.ok(&format!("find {under} -type f | LC_ALL=C sort | xargs"))
}

#[test]
fn a_tree_goes_there_and_back() {
    let folder = folder();
    folder.refuses("ranza t", "use -r");
    folder.refuses("ranza -r t -o z", "-o takes one input");
    // The second run finds nothing to do.
    assert_eq!(folder.ok("cp -R t before; ranza -r --rm t; ranza -r t"), "");
    assert_eq!(files(&folder, "t"), "t/.hidden.rnz t/deep/er/y.gz.rnz t/deep/x.rnz t/x.rnz\n");
    folder.ok("echo plain | tee before/plain >t/plain");
    assert_eq!(folder.ok("ranza -rt t").matches("intact").count(), 4);
    assert_eq!(folder.ok("ranza -rdc t | xargs"), "t/.hidden t/deep/er/y.gz t/deep/x t/x\n");
    assert_eq!(folder.ok("ranza -rdcf t | grep -c plain"), "1\n");
    folder.ok("ranza -rd --rm t; diff -r t before");
}

#[test]
fn outputs_in_a_folder_of_their_own() {
    let folder = folder();
    folder.ok("ranza -r --exclude-compressed --output-dir-mirror m t");
    assert_eq!(files(&folder, "m"), "m/t/.hidden.rnz m/t/deep/x.rnz m/t/x.rnz\n");
    folder.refuses("ranza --output-dir-mirror m t/../a", "cannot be mirrored");
    // Two sources lead to one name, and the second must not replace the first.
    folder.refuses("ranza -f --rm --output-dir-flat m t/x t/deep/x", "another source");
    assert_eq!(folder.ok("ranza -dc m/x.rnz; cat t/deep/x"), "t/x\nt/deep/x\n");
}

#[test]
fn lists_of_names_however_they_were_saved() {
    let folder = folder();
    let windows = "\u{feff}t/x\r\n\r\nt/deep/x\r\n";
    folder.write("bom", windows.as_bytes());
    folder.write("wide", &windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("zeros", b"t/x\0t/deep/x\0");
    for flags in ["--files=bom", "--filelist wide", "--files <bom", "--files0=zeros"] {
        assert_eq!(folder.ok(&format!("ranza -c {flags} | ranza -d")), "t/x\nt/deep/x\n");
    }
    folder.refuses("ranza --files=zeros", "use --files0");
    assert_eq!(folder.ok("ranza --files=/dev/null <a"), "");
}
