//! A temporary folder in which commands run.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;

pub struct Scratch(tempfile::TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the store `s`, built from the file `g` that holds `graph`.
    pub fn built(graph: impl AsRef<[u8]>, options: &str) -> Self {
        let scratch = Self::new();
        scratch.file("g", graph).ok(&format!("build g s {options}"));
        scratch
    }

    /// As [`built`](Self::built), from CSV rows with spaces between them.
    pub fn edges(rows: &str, options: &str) -> Self {
        Self::built(format!("source,target,weight {rows} ").replace(' ', "\n"), options)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// Writes the file `u` of changes, from rows with spaces between them.
    pub fn changes(&self, rows: &str) -> &Self {
        self.file("u", format!("op,source,target,weight,edge {rows} ").replace(' ', "\n"))
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pspdb"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Ran { code: output.status.code(), out, err }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.code, Some(0), "pspdb {arguments}: {}", ran.err);
        ran.out
    }

    /// Checks the output, whose lines are given with spaces between them.
    #[track_caller]
    pub fn prints(&self, arguments: &str, lines: &str) -> &Self {
        assert_eq!(self.ok(arguments).replace('\n', " "), format!("{lines} "), "pspdb {arguments}");
        self
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(arguments)).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, cause: &str) -> &Self {
        self.ends_with(1, arguments, cause)
    }

    #[track_caller]
    pub fn ends_with(&self, code: i32, arguments: &str, cause: &str) -> &Self {
        let ran = self.run(arguments);
        assert!(ran.code == Some(code) && ran.err.contains(cause), "{:?}: {}", ran.code, ran.err);
        self
    }
}
