//! The model and the base: what an output needs is never destroyed.

use crate::Folder;

/// A folder with the model `m`, the base `old`, and a source `new` that both suit.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.ok("ranza train -q a --states 99 -o m; cp a old; cp a new; echo more >>new");
    folder
}

#[test]
fn neither_is_replaced_or_deleted() {
    for (flag, file) in [("--model", "m"), ("--base", "old")] {
        let folder = folder();
        let (before, ranza) = (folder.read(file), format!("ranza {flag} {file}"));
        folder.ok(&format!("{ranza} -1 new -o {file}.rnz; ln -s {file} link"));
        for script in [
            format!("{ranza} -f --rm new -o {file}"),
            format!("{ranza} -f new -o link"),
            format!("{ranza} -df {file}.rnz"),
            format!("{ranza} -df --salvage {file}.rnz"),
            format!("ranza repair -f {flag} link {file}.rnz -o {file}"),
        ] {
            folder.refuses(&script, "which no output replaces");
        }
        let output = folder.run(&format!("rm link {file}.rnz; {ranza} -1r --rm ."));
        assert!(String::from_utf8(output.stderr).unwrap().contains("which --rm never deletes"));
        folder.ok(&format!("test ! -e new; {ranza} -rd --rm .; head -c -5 new | cmp - a"));
        assert!(folder.read(file) == before);
    }
}

#[test]
fn a_change_to_either_during_the_run_keeps_the_source() {
    let changes = [
        "rm $f",
        "echo other >n; mv n $f",
        "cp -p $f time; printf '??' | dd of=$f bs=1 seek=50 conv=notrunc; touch -r time $f",
    ];
    for (flag, file) in [("--model", "m"), ("--base", "old")] {
        for change in changes {
            let folder = folder();
            // The command opens its list after the model and the base, and then waits for it.
            let output = folder.run(&format!(
                "f={file}; mkfifo list; (exec >list; {change}; echo new) & ranza -1 --rm {flag} $f --files=list"
            ));
            let message = String::from_utf8(output.stderr).unwrap();
            assert!(message.contains(&format!("the {}", &flag[2..])), "{change}: {message}");
            assert!(folder.path("new").exists() && !folder.path("new.rnz").exists());
        }
    }
}

#[test]
fn rm_refuses_a_model_from_a_pipe() {
    if crate::sees_redirections() {
        let folder = folder();
        folder.refuses("ranza -1r --rm --model <(cat m) .", "name the file itself");
        folder.ok("ranza -1 --model <(cat m) new; ranza -df --rm --model <(cat m) new.rnz");
    }
}
