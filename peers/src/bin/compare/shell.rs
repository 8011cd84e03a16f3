//! Other programs.

use std::path::Path;
use std::process::{Command, Stdio};

/// What `script` prints when bash runs it in `folder`. Panics if it fails.
pub fn run(folder: impl AsRef<Path>, script: &str, arguments: &[&Path]) -> String {
    // Set inside the shell, so that it starts without `fork`, whose cost grows with our own memory.
    let script = format!("cd \"$0\"; {script}");
    let mut command = Command::new("bash");
    command.args(["-euo", "pipefail", "-c", &script]).arg(folder.as_ref()).args(arguments);
    let output = command.stderr(Stdio::inherit()).output().expect("bash runs");
    assert!(output.status.success(), "{script}: {}", output.status);
    String::from_utf8(output.stdout).unwrap()
}
