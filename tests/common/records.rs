//! Seeded tables, JSON and logs.
#![allow(dead_code, reason = "each program uses some")]

use std::fmt::Write;

use fastrand::Rng;

const CITIES: [(&str, &str); 7] = [
    ("Oslo", "NO"),
    ("Lima", "PE"),
    ("Pune", "IN"),
    ("Köln", "DE"),
    ("Agra", "IN"),
    ("Bonn", "DE"),
    ("Kyiv", "UA"),
];

fn lines(rows: usize, seed: u64, mut line: impl FnMut(&mut Rng, usize) -> String) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..rows).flat_map(|row| line(&mut rng, row).into_bytes()).collect()
}

fn skewed(rng: &mut Rng, count: usize) -> usize {
    rng.usize(..count).min(rng.usize(..count))
}

/// Letters that depend on `number` alone.
fn name(number: usize, len: usize) -> String {
    let mut rng = Rng::with_seed(number as u64);
    (0..len).map(|_| rng.lowercase()).collect()
}

fn time(seconds: usize) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}

/// A header and `rows` orders, whose columns depend on each other in many ways.
pub fn orders(rows: usize, seed: u64) -> Vec<Vec<String>> {
    let header = "id,placed,city,country,customer,gross,rebate,net,weight,opens,zone,depot,note";
    let (mut rng, mut seconds) = (Rng::with_seed(seed), 0);
    let order = |row: usize| {
        seconds += rng.usize(..50);
        let customer = skewed(&mut rng, 300);
        let ((city, country), kind) = (CITIES[customer % 7], rng.usize(..5));
        let (gross, rebate) = (rng.i32(100..90_000), rng.i32(0..9000));
        let weight = format!("{}", f64::from(rng.i32(-40..4000)) / 100.0);
        vec![
            format!("{}", 70_000 + row),
            format!("2024-05-{:02}T{}Z", 1 + seconds / 86_400, time(seconds)),
            city.into(),
            country.into(),
            name(customer, 5 + customer % 9),
            format!("{gross}"),
            format!("{rebate}"),
            format!("{}", gross - rebate),
            if rng.u8(..) < 20 { "NA".into() } else { weight },
            time(60 * (row / 3 + rng.usize(..9)))[..5].into(),
            name(kind, 4),
            name(7 * kind + customer % 7, 6),
            ["", "fragile", "call first", "gift"][skewed(&mut rng, 4)].into(),
        ]
    };
    [header.split(',').map(String::from).collect()]
        .into_iter()
        .chain((0..rows).map(order))
        .collect()
}

pub fn joined(rows: &[Vec<String>], delimiter: &str, end: &str) -> Vec<u8> {
    rows.iter().flat_map(|row| (row.join(delimiter) + end).into_bytes()).collect()
}

pub fn csv(rows: usize, seed: u64) -> Vec<u8> {
    joined(&orders(rows, seed), ",", "\n")
}

pub fn sql(rows: usize, seed: u64) -> Vec<u8> {
    let tuple = |row: &Vec<String>| {
        format!("({},'{}','{}, \\'{}\\'',{})", row[0], row[1], row[2], row[3], row[5])
    };
    let insert = |rows: &[Vec<String>]| {
        format!(
            "INSERT INTO `orders` VALUES {};\n",
            Vec::from_iter(rows.iter().map(tuple)).join(",")
        )
    };
    orders(rows, seed)[1..].chunks(400).flat_map(|rows| insert(rows).into_bytes()).collect()
}

/// Events with optional members, arrays, and ids that come again within a row.
pub fn json_lines(rows: usize, seed: u64) -> Vec<u8> {
    let mut at = 1_700_000_000_000u64;
    lines(rows, seed, |rng, _| {
        at += rng.u64(..900);
        let (code, user) = (rng.u32(..).to_string(), skewed(rng, 60));
        let id = format!("{}{code}", name(rng.usize(..9), 2));
        let mut line = format!(
            r#"{{"at":{at},"id":"{id}","link":"https://example.org/e/{id}","code":"{code}","#
        );
        if rng.u8(..) < 230 {
            write!(line, r#""user":"{}","#, name(user, 8)).unwrap();
        }
        if rng.bool() {
            write!(line, r#""team":"{}","ended":{},"#, name(user / 2, 7), at + rng.u64(..9))
                .unwrap();
        }
        let item =
            |_| format!(r#"{{"sku":"{}","count":{}}}"#, name(skewed(rng, 30), 6), rng.u8(1..9));
        let items = Vec::from_iter((0..1 + user % 3).map(item)).join(",");
        let place = format!("[{:.3},{:.3}]", 10.0 + rng.f64(), rng.f64() - 50.0);
        line + &format!(
            r#""place":{place},"items":[{items}],"note":"say \"{}\""}}"#,
            name(user % 4, 3)
        ) + "\n"
    })
}

/// [`json_lines`] as one array, indented or in one line.
pub fn json_array(rows: usize, seed: u64, is_indented: bool) -> Vec<u8> {
    let lines = String::from_utf8(json_lines(rows, seed)).unwrap();
    let array = format!("{{\"events\":[{}]}}", lines.trim_end().replace('\n', ","));
    if !is_indented {
        return array.into_bytes();
    }
    let (mut indented, mut depth) = (String::new(), 0);
    for letter in array.replace("\":", "\": ").chars() {
        if "]}".contains(letter) {
            depth -= 1;
            write!(indented, "\n{}", "  ".repeat(depth)).unwrap();
        }
        indented.push(letter);
        depth += usize::from("[{".contains(letter));
        if "[{,".contains(letter) {
            write!(indented, "\n{}", "  ".repeat(depth)).unwrap();
        }
    }
    indented.into_bytes()
}

/// A system's log, whose messages tend to come in a cycle.
pub fn log(rows: usize, seed: u64) -> Vec<u8> {
    let (mut seconds, mut process, mut host) = (0, 900, 0);
    lines(rows, seed, |rng, row| {
        seconds += rng.usize(..4);
        if row % 4 == 0 {
            (process, host) = (process + rng.usize(1..9), skewed(rng, 90));
        }
        let (user, address) =
            (name(host % 40, 4 + host % 3), format!("10.{}.0.{}", host % 3, 2 * host));
        let message = match if rng.u8(..) < 9 { 4 } else { row % 4 } {
            0 => format!("Connection from {address} port {}", rng.u16(1024..)),
            1 => format!("Accepted key for {user} from {address}"),
            2 => format!("session opened for user {user} by (uid=0)"),
            3 => format!("Disconnected from {address} after {} ms", rng.u16(..900)),
            _ => "error: \x01 in \"an open string".into(),
        };
        format!("Mar  7 {} gate sshd[{process}]: {message}\n", time(seconds))
    })
}

pub fn fastq(rows: usize, seed: u64) -> Vec<u8> {
    lines(rows, seed, |rng, row| {
        let mut of = |letters: &[u8]| {
            String::from_iter((0..40).map(|_| char::from(letters[skewed(rng, letters.len())])))
        };
        let (bases, qualities) = (of(b"ATGC"), of(b"FF:,#@"));
        let place = format!("{}:{}:{}", 1101 + row / 500, 1000 + 7 * row, rng.u16(..9000));
        format!("@run7.{row} A00:12:HX3:1:{place} length=40\n{bases}\n+\n{qualities}\n")
    })
}

/// Calls whose genotypes are several numbers each, of which one is a sum.
pub fn vcf(rows: usize, seed: u64) -> Vec<u8> {
    let mut place = 0;
    lines(rows, seed, |rng, _| {
        place += rng.usize(1..900);
        let (a, b, from) = (rng.u16(..40), rng.u16(..40), ["A", "C", "G", "T"][rng.usize(..4)]);
        let (depth, likelihoods) = (a + b, format!("{},0,{}", 31 * a, 29 * b));
        format!("chr2\t{place}\t{from}\tPASS\tGT:AD:DP:PL\t0/1:{a},{b}:{depth}:{likelihoods}\n")
    })
}

/// Lines with no time and no delimiter, and hex numbers that rise.
pub fn listing(rows: usize, seed: u64) -> Vec<u8> {
    let mut address = 0x7f3a_0000_0000u64;
    lines(rows, seed, |rng, row| {
        address += 16 * rng.u64(1..40);
        let (kind, owner) = (name(skewed(rng, 5), 6), name(skewed(rng, 20), 9));
        format!(
            "{kind} {owner:>12} {address:x} U+{:04X} {:5} mapped\n",
            0x3400 + row,
            rng.u16(..99)
        )
    })
}

/// Makes so many rows from a seed.
pub type Maker = fn(usize, u64) -> Vec<u8>;

/// One of each syntax.
pub const KINDS: [(&str, Maker); 9] = [
    ("csv", csv),
    ("sql", sql),
    ("json-lines", json_lines),
    ("json-array", |rows, seed| json_array(rows, seed, false)),
    ("json-indented", |rows, seed| json_array(rows, seed, true)),
    ("log", log),
    ("fastq", fastq),
    ("vcf", vcf),
    ("listing", listing),
];

pub fn kinds(rows: usize, seed: u64) -> Vec<(&'static str, Vec<u8>)> {
    KINDS.map(|(name, make)| (name, make(rows, seed))).into()
}

/// Between them, these draw the encoder to nearly every form of the format.
pub fn every_form() -> Vec<(&'static str, Vec<u8>)> {
    // So many values, each coming twice, that their ids take three bytes.
    let pairs = lines(18_000, 1, |rng, row| {
        format!(
            "{}\t{}\n",
            name(row % 9000, 1).repeat(1 + row % 9000 / 500) + &name(row % 9000, 3),
            rng.u8(..2)
        )
    });
    let bands = lines(1500, 1, |rng, row| {
        let level = 9 * (row / 8 % 40) + rng.usize(..3);
        format!("{level};{};{}\n", name(level, 3), name(rng.usize(..3) + 3 * (row / 60), 5))
    });
    vec![
        ("table", [csv(1500, 1), vec![0; 3000]].concat()),
        ("json", json_lines(400, 1)),
        ("log", log(1200, 1)),
        ("reads", fastq(150, 1)),
        ("hex", listing(300, 1)),
        ("pairs", pairs),
        ("bands", bands),
    ]
}
