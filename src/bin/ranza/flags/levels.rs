//! `-1` to `-9`.

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use ranza::Level;

/// `-1` to `-9`, in the order in which they were given.
pub struct LevelFlags(pub Vec<Level>);

impl LevelFlags {
    /// The one that counts where only one can.
    pub fn last(&self) -> Level {
        self.0.last().copied().unwrap_or_default()
    }
}

const LEVEL_IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for LevelFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVEL_IDS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue);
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
        let mut given: Vec<_> =
            Level::all().zip(LEVEL_IDS).filter(|(_, id)| matches.get_flag(id)).collect();
        given.sort_by_key(|(_, id)| matches.index_of(id));
        Ok(Self(given.into_iter().map(|(level, _)| level).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
