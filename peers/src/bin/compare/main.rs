//! `compare [SECTION...]`, from the repository's root: measures, and rewrites the parts of
//! docs/benchmarks.md that lie between `<!-- SECTION -->` and `<!-- end -->`.

mod coders;
mod command;
mod contexts;
mod files;
mod order0;
mod page;
mod plot;

use page::Page;

const PATH: &str = "docs/benchmarks.md";

type Section = fn(&mut Page);

const SECTIONS: [(&str, Section); 14] = [
    ("mixed", files::mixed),
    ("system", files::system),
    ("small", files::small),
    ("order0", order0::files),
    ("scalar", order0::scalar),
    ("blocks", order0::blocks),
    ("scaling", order0::threads_and_parity),
    ("arrays", order0::arrays),
    ("sizes", contexts::sizes),
    ("trained", contexts::trained),
    ("coders", coders::classic),
    ("indexed", coders::indexed),
    ("command", command::whole_command),
    ("python", command::python),
];

fn main() -> std::io::Result<()> {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    let names = SECTIONS.map(|section| section.0);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    for (name, measure) in SECTIONS
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|each| each == name))
    {
        let mut page = Page::default();
        measure(&mut page);
        let (body, old, marker) =
            (page.finish(), std::fs::read_to_string(PATH)?, format!("<!-- {name} -->\n"));
        println!("{marker}{body}");
        let (before, rest) = old.split_once(&marker).expect("the page has the section's marker");
        let after = &rest[rest.find("<!-- end -->").expect("the section has an end")..];
        std::fs::write(PATH, [before, &marker, &body, after].concat())?;
    }
    Ok(())
}
