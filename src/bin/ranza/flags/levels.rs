//! `-1` to `-9`.

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use ranza::Level;

/// `-1` to `-9`, of which the last counts.
pub struct LevelFlags(pub Option<Level>);

const LEVEL_IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for LevelFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVEL_IDS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag =
                Arg::new(id).short(digit).action(ArgAction::SetTrue).overrides_with_all(LEVEL_IDS);
            match digit {
                '1' => flag.long("fast").help("Order-0 tables, at memory speed"),
                '4' => flag.help(
                    "The default; -2 and -3 find repeats, and -4 to -8 also train context tables",
                ),
                '9' => {
                    flag.long("best").help("Adaptive context tree weighting: smallest, and slow")
                }
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Level::all()
                .zip(LEVEL_IDS)
                .find(|(_, id)| matches.get_flag(id))
                .map(|(level, _)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
