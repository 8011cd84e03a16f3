//! The manual page and shell completions, made from the command line's own definition.

use anyhow::Result;
use clap::Command;
use clap_mangen::Man;

use crate::report;

pub fn completions(mut command: Command, shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "ranza", &mut script);
    report::print(String::from_utf8(script)?.trim_end())
}

/// One page, with a section for each command.
pub fn man_page(mut command: Command) -> Result<()> {
    let mut page = Vec::new();
    command.build();
    let man = Man::new(command.clone()).source(concat!("ranza ", env!("CARGO_PKG_VERSION")));
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ] {
        section(&man, &mut page)?;
    }
    let mut page = String::from_utf8(page)?;
    for subcommand in command.get_subcommands().filter(|each| each.get_name() != "help") {
        let (man, mut part) = (Man::new(subcommand.clone()), Vec::new());
        for section in [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
        ] {
            section(&man, &mut part)?;
        }
        page += &format!(".SH \"RANZA {}\"\n", subcommand.get_name().to_uppercase());
        for line in String::from_utf8(part)?.lines() {
            page += if line.starts_with(".SH") { ".PP" } else { line };
            page.push('\n');
        }
    }
    let mut notes = Vec::new();
    man.render_extra_section(&mut notes)?;
    page += &String::from_utf8(notes)?.replace(".SH EXTRA", ".SH NOTES");
    report::print(
        page + ".SH \"EXIT STATUS\"\n0 on success, 1 if any file failed, 2 for a wrong command line.",
    )
}
