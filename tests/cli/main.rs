//! The real binary. `scripts/test-windows` runs all but `unix` on the Windows build too.
#![cfg(all(feature = "cli", unix))]

mod bases;
mod basics;
mod bench;
#[allow(dead_code, reason = "shared with other tests")]
#[path = "../common/checkpoints.rs"]
mod checkpoints;
mod commands;
#[path = "../common/data.rs"]
mod data;
mod folders;
mod habits;
mod mistakes;
mod needs;
mod safety;
mod unix;
mod windows;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;
use std::{env, fs};

const BINARY: &str = env!("CARGO_BIN_EXE_ranza");

/// A folder to work in, which starts with the text file `a`.
struct Folder(tempfile::TempDir);

fn sample() -> Vec<u8> {
    data::text(300_000, 1)
}

/// Whether the command can tell which file a redirection of the shell stands for. Wine does not say.
fn sees_redirections() -> bool {
    env::var_os("RANZA_TEST_PATH").is_none()
}

/// Asks `outcome` until it has one, for a minute or more.
fn wait_until<T>(failure: &str, mut outcome: impl FnMut() -> Option<T>) -> T {
    let attempt = |_| {
        std::thread::sleep(Duration::from_millis(1));
        outcome()
    };
    (0..60_000).find_map(attempt).expect(failure)
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("a", &sample());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// All names, hidden ones too.
    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
            .collect();
        names.sort();
        names
    }

    /// Waits until a hidden output has its first bytes, and returns its path.
    fn wait_for_temporary(&self) -> PathBuf {
        wait_until("no temporary file appears", || {
            let path = self.path(self.names().iter().find(|name| name.starts_with(".ranza"))?);
            path.metadata().is_ok_and(|metadata| metadata.len() > 0).then_some(path)
        })
    }

    /// Starts a script whose standard input stays open until the child is waited for, and waits until
    /// it has a hidden output.
    fn start_on_pipe(&self, script: &str) -> Child {
        let mut child =
            self.shell(script).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(&sample()).unwrap();
        self.wait_for_temporary();
        child
    }

    fn json(&self, script: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// A shell with `ranza` on its path.
    fn shell(&self, script: &str) -> Command {
        let built = PathBuf::from(BINARY).parent().unwrap().display().to_string();
        let first = env::var("RANZA_TEST_PATH").unwrap_or(built);
        let path = format!("{first}:{}", env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command
            .args(["-eo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env("PATH", path);
        command.env_remove("RANZA_BACKEND").stdin(Stdio::null());
        command
    }

    fn run(&self, script: &str) -> Output {
        self.shell(script).output().unwrap()
    }

    /// Runs a script that must succeed, and returns all that it printed.
    #[track_caller]
    fn ok(&self, script: &str) -> String {
        let output = self.run(script);
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{script}: {printed}");
        printed
    }

    /// Runs a script that must fail with a message that has `words`, and change no file's name.
    #[track_caller]
    fn refuses(&self, script: &str, words: &str) {
        let (before, output) = (self.names(), self.run(script));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && message.contains(words),
            "{script}: {}: {message}",
            output.status
        );
        assert_eq!(self.names(), before, "{script}");
    }
}
