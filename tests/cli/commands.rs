//! The named commands.

use crate::{Folder, sample};

#[test]
fn a_trained_model_is_needed_on_both_sides() {
    let folder = Folder::new();
    assert!(folder.ok("ranza train a -o m.rnzm --states 500").contains("500 states"));
    folder.ok("ranza train -q --lines a -o other.rnzm; head -c 3000 a >b; ranza --model m.rnzm b; ranza -dc --model m.rnzm b.rnz | cmp - b");
    assert!(folder.read("b.rnz").len() < folder.run("ranza -c b").stdout.len());
    folder.refuses("ranza -dc b.rnz", "name it with --model");
    folder.refuses("ranza -dc --model other.rnzm b.rnz", "wrong model");
    folder.refuses("ranza --model a b -o c", "a: corrupt data: not a Ranza model");
    folder.refuses("ranza train /dev/null -o empty.rnzm", "no data");
}

#[test]
fn train_takes_folders_without_what_ranza_made_of_them() {
    let folder = Folder::new();
    folder.ok(
        "mkdir -p d/e; head -c 3000 a >d/b; tail -c 3000 a >d/e/c; ranza train d/b d/e/c -o m.rnzm",
    );
    folder.ok("ranza train d -o d/m.rnzm; ranza -r -D m.rnzm d/e; ranza train -f -r d -o d/m.rnzm; cmp m.rnzm d/m.rnzm");
    assert!(folder.read("d/e/c.rnz").len() < 100);
    #[cfg(unix)]
    folder.ok("chmod 644 d/b d/e/c; chmod 700 d/e; ranza train d -o private.rnzm; ls -l private.rnzm | grep -q '^-rw-------'");
}

#[test]
fn train_reads_lines_however_they_were_saved() {
    let (folder, text) = (Folder::new(), "a café\nand a bar\n".repeat(50));
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    folder.write("lines", text.as_bytes());
    folder.ok("ranza train --lines lines -o m.rnzm");
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let readable: [Vec<u8>; 4] = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.clone().into_bytes(),
        text.trim_end().replace('\n', "\r").into_bytes(),
    ];
    for bytes in readable {
        folder.write("lines", &bytes);
        folder.ok("cat lines | ranza train -f --lines - -o other.rnzm; cmp m.rnzm other.rnzm");
    }
    let utf32 = marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect();
    for bytes in [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), utf32] {
        folder.write("lines", &bytes);
        folder.refuses("ranza train --lines lines -o never", "UTF-32, or UTF-16 without");
    }
}

#[test]
fn damage_is_judged_repaired_and_salvaged() {
    let folder = Folder::new();
    folder.ok("ranza -1 --parity 5 --chunk-size 32K a");
    let mut damaged = folder.read("a.rnz");
    damaged[..3000].fill(0);
    folder.write("hurt.rnz", &damaged);
    damaged[50_000..70_000].fill(0);
    folder.write("gone.rnz", &damaged);
    let verdicts = folder.run("ranza -t a.rnz hurt.rnz gone.rnz");
    let lines = String::from_utf8(verdicts.stdout).unwrap();
    assert!(
        ["a.rnz: intact", "hurt.rnz: repairable", "gone.rnz: lost"]
            .iter()
            .all(|line| lines.contains(line)),
        "{lines}"
    );
    assert_eq!(verdicts.status.code(), Some(1));

    folder.refuses("ranza -d hurt.rnz", "--salvage");
    folder.ok("cp hurt.rnz before; ranza repair hurt.rnz -o mended.rnz; cmp mended.rnz a.rnz; cmp before hurt.rnz");
    folder.refuses("ranza repair gone.rnz -o never.rnz", "too damaged");
    folder.refuses("ranza -d --salvage a -o never", "nothing could be saved");
    let salvage = folder.run("ranza -d --salvage gone.rnz");
    assert!(
        salvage.status.code() == Some(1)
            && String::from_utf8(salvage.stderr).unwrap().contains("lost bytes 0..32768")
    );
    assert!(folder.read("gone")[200_000..] == sample()[200_000..]);
}

#[test]
fn salvage_says_where_an_unknown_number_of_bytes_is_missing() {
    let folder = Folder::new();
    folder.ok("ranza -1 a; (echo one | ranza; head -c 999 a.rnz; echo two | ranza) >log.rnz");
    let saved = folder.run("ranza -dc --salvage log.rnz");
    assert_eq!((saved.status.code(), &saved.stdout[..]), (Some(1), &b"one\ntwo\n"[..]));
    assert!(String::from_utf8(saved.stderr).unwrap().contains("may be missing at 4,"));
}

#[test]
fn analyze_reports_real_sizes() {
    let folder = Folder::new();
    folder.write("cycle", &b"abcd".repeat(2500));
    let findings = folder.json("ranza analyze --json cycle --plot p.svg");
    assert!(
        (findings["entropy"][0].as_f64().unwrap() - 2.0).abs() < 1e-9
            && findings["entropy"][1].as_f64().unwrap() < 1e-9
    );
    assert_eq!(findings["levels"][8]["compressed"], folder.run("ranza -9c cycle").stdout.len());
    assert!(findings["sampled"] == false && folder.read("p.svg").starts_with(b"<svg"));
    assert!(folder.ok("ranza analyze --sample 16K a").contains("a sample of 16384 bytes"));
    assert_eq!(folder.json("ranza analyze --json --plot empty.svg - </dev/null")["bytes"], 0);
}

#[test]
fn predict_and_generate_read_text_however_it_was_saved() {
    let (folder, text) = (Folder::new(), "the café is open\nthe café is shut\n".repeat(50));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    folder.write("clean", text.as_bytes());
    folder.write("bom", windows.as_bytes());
    folder.write("le", &windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("be", &windows.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    folder.write("bare", &text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("latin1", b"caf\xe9");
    for predictor in ["ctw", "ppm", "markov", "lz78", "dirichlet"] {
        let run = |name| {
            folder.ok(&format!("for c in predict generate; do ranza $c 'the ca' --text {name} --predictor {predictor}; done"))
        };
        assert!(["bom", "le", "be"].into_iter().all(|name| run(name) == run("clean")));
    }
    assert_eq!(
        folder.json("ranza predict 'the ca' --text le --json")["continuations"][0]["text"],
        "fé i"
    );
    assert_ne!(
        folder.ok("ranza generate --text clean --seed 1"),
        folder.ok("ranza generate --text clean --seed 2")
    );
    folder.refuses("ranza predict x --text bare", "UTF-16");
    folder.refuses("ranza generate --text latin1", "not UTF-8");

    folder.ok("for n in clean le bom; do ranza train $n -o $n.rnzm; done; ranza -c bom | ranza -d | cmp - bom");
    assert_eq!(
        folder.json("ranza predict 'is op' --length 2 --model clean.rnzm --json")["continuations"]
            [0]["text"],
        "en"
    );
    assert!(
        folder.json("ranza generate --model clean.rnzm --json")["text"]
            .as_str()
            .unwrap()
            .contains("café is")
    );
    folder.refuses("ranza generate --model le.rnzm", "UTF-16");
    assert!(folder.ok("ranza generate --model bom.rnzm").contains("CRLF"));
}

#[test]
fn the_manual_and_completions_cover_the_commands() {
    let folder = Folder::new();
    for page in [
        folder.ok("ranza man"),
        folder.ok("ranza completions bash | tee c; bash -n c"),
        folder.ok("ranza completions zsh"),
    ] {
        assert!(["salvage", "states", "plot"].iter().all(|flag| page.contains(flag)));
    }
}
