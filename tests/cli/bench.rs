//! `ranza bench`. Baselines are edited far beyond any noise, so nothing here depends on the clock.

use serde_json::Value;

use crate::{Folder, data};

fn rows(folder: &Folder, arguments: &str) -> Vec<Value> {
    let lines = folder.ok(&format!("ranza bench --json {arguments}"));
    lines.lines().map(|line| line.parse().unwrap()).collect()
}

fn number(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap()
}

#[test]
fn each_level_has_its_real_size_and_a_bound_that_suits_it() {
    let folder = Folder::new();
    folder.write("text", &data::text(60_000, 1));
    folder.write("weights", &data::weights(4, 60_000, 1));
    folder.write("noise", &data::noise(3000, 1));
    let [matches, plain] = &rows(&folder, "-2 -1 text")[..] else { panic!() };
    assert!(matches["level"] == 2 && plain["level"] == 1);
    assert_eq!(plain["compressed"], folder.run("ranza -1c text").stdout.len());
    assert!(plain["bound_name"] == "order 0" && matches["bound_name"] == "CTW");
    assert!(number(plain, "entropy") < number(plain, "bound"));
    assert!((1.0..1.02).contains(&(number(plain, "bits_per_byte") / number(plain, "bound"))));
    assert!(number(matches, "bits_per_byte") > number(matches, "bound"));
    assert!(["date", "cpu", "backend", "version"].iter().all(|key| plain[key].is_string()));

    assert_eq!(rows(&folder, "-1 weights")[0]["bound_name"], "4 planes");
    // Without a charge for its tables, order 2 would call this free.
    assert!(number(&rows(&folder, "-2 noise")[0], "bound") > 7.99);
}

#[test]
fn a_loss_against_the_baseline_fails() {
    let folder = Folder::new();
    folder.write("text", &data::text(20_000, 1));
    let mut slow = rows(&folder, "-2 --page 4K text").remove(0);
    (slow["compress_mb_s"], slow["decompress_mb_s"]) = (1e-3.into(), 1e-3.into());
    let save = |key: &str, value: f64| {
        let mut row = slow.clone();
        row[key] = if key == "compressed" { (value as u64).into() } else { value.into() };
        (row["compress_noise"], row["decompress_noise"]) = (0.into(), 0.into());
        // As PowerShell saves it.
        let text = format!("\u{feff}{row}\r\n");
        folder.write("before", &Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    };
    let (again, size) = ("ranza bench --baseline before text", number(&slow, "compressed"));
    save("compressed", size + 1.0);
    assert!(folder.ok(again).contains("[size -1, compress +"));
    folder.refuses("ranza bench -3 --baseline before text", "nothing was compared");
    save("compressed", size - 1.0);
    folder.refuses(again, "text, -2 by 4096: size +1");
    save("decompress_mb_s", 1e9);
    folder.refuses(again, "decompress -100%");
    folder.refuses("ranza bench --baseline text text", "not a saved run");
}

#[test]
fn files_in_a_folder_and_pages_are_coded_alone() {
    let folder = Folder::new();
    folder.ok("mkdir -p set/inner void; : >set/empty");
    folder.write("set/one", &data::noise(1000, 1));
    folder.write("set/inner/two", &data::noise(1000, 1));
    let frames = folder.run("ranza -2c set/empty set/one set/inner/two").stdout.len();
    let whole = rows(&folder, "-2 set").remove(0);
    assert!(whole["bytes"] == 2000 && whole["compressed"] == frames, "{whole}");
    assert_eq!(rows(&folder, "-2 --page 300 set")[0]["compressed"], 2008);
    assert_eq!(rows(&folder, "-1 set/empty")[0]["compress_mb_s"], 0.0);
    folder.refuses("ranza bench void", "no regular files");
    folder.refuses("ranza bench --page 0 set", "from 1 to 16M");
}
