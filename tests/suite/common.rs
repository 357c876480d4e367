//! A scratch folder to run the command in, and readers for what it writes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

pub use crate::child::{Child, Printed};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_kraichnan-gpu");
/// Names the file from which the program takes a seed in place of a random one.
pub const SEED_FILE_VARIABLE: &str = "KRAICHNAN_TEST_SEED_FILE";

pub struct Scratch {
    folder: tempfile::TempDir,
    seed_file: tempfile::TempPath,
}

impl Scratch {
    pub fn new() -> Self {
        let seed_file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let first_seed = std::env::var("KRAICHNAN_TEST_FIRST_SEED");
        std::fs::write(&seed_file, first_seed.as_deref().unwrap_or("3000000000")).unwrap();
        Self { folder: tempfile::tempdir().unwrap(), seed_file }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(PROGRAM);
        command.args(shlex::split(line).unwrap());
        command
    }

    /// Any program, to be run in the folder and with the tests' variables.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.folder.path())
            .env(SEED_FILE_VARIABLE, &self.seed_file)
            .env("RAYON_NUM_THREADS", "1")
            // The driver's compiled shaders are shared by all tests, but tuned shapes are each
            // one's own.
            .envs(dirs::cache_dir().map(|usual| ("MESA_SHADER_CACHE_DIR", usual)))
            .env("HOME", self.folder.path())
            .env("XDG_CACHE_HOME", self.path("cache"));
        command
    }

    #[track_caller]
    pub fn expect(&self, status: i32, line: &str) -> Printed {
        finish(status, &mut self.command(line))
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Printed {
        self.expect(0, line)
    }

    /// Expects exit status 2, and `words` in the message, which it returns.
    #[track_caller]
    pub fn refuse(&self, line: &str, words: &str) -> String {
        let Printed { err, .. } = self.expect(2, line);
        assert!(err.contains(words), "{err}");
        err
    }

    /// Runs the last command that a message gave, to the letter.
    #[track_caller]
    pub fn follow(&self, status: i32, message: &str) -> Printed {
        let advised = message.lines().rev().find_map(|line| line.strip_prefix("  kraichnan-gpu "));
        self.expect(status, &with_backslashes_kept(advised.expect(message)))
    }

    /// The commands between two marks of a folder's report, without the program's name.
    pub fn commands_in(&self, folder: &str, from: &str, to: &str) -> Vec<String> {
        let page = self.text(&format!("{folder}/report.html"));
        let part = page.split_once(from).unwrap().1.split_once(to).unwrap().0;
        let part = part.replace("&#x2f;", "/").replace("&#x27;", "'").replace("&quot;", "\"");
        let part = part.replace("<span>", "").replace("</span>", "");
        let commands = part.split("<pre>kraichnan-gpu ").skip(1);
        commands.map(|rest| with_backslashes_kept(rest.split('<').next().unwrap())).collect()
    }

    /// A 16 × 16 wave of this wavenumber, as text.
    pub fn write_wave(&self, name: &str, k: i32) {
        let row: Vec<String> = (0..16)
            .map(|x| (f64::from(k * x) * std::f64::consts::TAU / 16.0).sin().to_string())
            .collect();
        self.write(name, (row.join(" ") + "\n").repeat(16));
    }

    /// A PATH on which `sbatch` and `scontrol` add their words to NAME.calls, and print a job's id
    /// and then any NAME.says.
    #[cfg(unix)]
    pub fn path_with_a_mock_of_slurm(&self) -> String {
        use std::os::unix::fs::PermissionsExt;
        for name in ["sbatch", "scontrol"] {
            let file = format!("bin/{name}");
            self.write(
                &file,
                format!(
                    "#!/bin/sh\nprintf '[%s]' \"$@\" >>{name}.calls\necho '41;cluster'\ncat \
                     {name}.says 2>/dev/null || true\n"
                ),
            );
            std::fs::set_permissions(self.path(&file), PermissionsExt::from_mode(0o755)).unwrap();
        }
        format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap())
    }

    /// Runs the program where no file may grow beyond this many blocks, as on a full disk.
    #[cfg(unix)]
    #[track_caller]
    pub fn expect_with_little_space(&self, blocks: u32, status: i32, line: &str) -> Printed {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {line}");
        finish(status, self.program("sh").args(["-c", &script, PROGRAM]))
    }

    /// The folder that a command says its files are in.
    #[track_caller]
    pub fn folder_of(&self, line: &str) -> String {
        let out = self.run(line).out;
        out.lines().find_map(|line| line.strip_prefix("Files:  ")).unwrap().replace('\\', "/")
    }

    pub fn spawn(&self, line: &str) -> Child {
        Child::piped(&mut self.command(line))
    }

    pub fn wait_for(&self, name: &str) {
        wait_until(&format!("{name} appears"), || self.path(name).exists());
    }

    /// Waits until a run in progress has saved a later step than it has now.
    pub fn wait_for_checkpoint(&self, run: &str) {
        let summary = format!("{run}/summary.json");
        self.wait_for(&summary);
        let saved = || self.json(&summary)["steps"].as_u64();
        let before = saved();
        wait_until(&format!("{run} is saved"), || saved() > before);
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    /// The first entry of a folder's analysis.
    pub fn results(&self, folder: &str) -> serde_json::Value {
        self.json(&format!("{folder}/analysis/analysis.json"))["results"][0].take()
    }

    pub fn array(&self, name: &str) -> Vec<f64> {
        let bytes = std::fs::read(self.path(name)).unwrap();
        let file = || npyz::NpyFile::new(&bytes[..]).unwrap();
        file().into_vec().unwrap_or_else(|_| {
            file().into_vec::<f32>().unwrap().into_iter().map(f64::from).collect()
        })
    }

    /// Every file under a folder, by its relative name.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        files(&self.path(folder))
    }

    /// The field and every statistic, bit for bit.
    #[track_caller]
    pub fn assert_same_run(&self, first: &str, second: &str) {
        let [first, second] = [first, second].map(|folder| {
            let mut files = self.files(folder);
            files.retain(|name, _| {
                name == "theta.npy" || name == "members.npy" || name.starts_with("stats/")
            });
            files
        });
        assert!(first.len() > 20 && first.keys().eq(second.keys()));
        first.iter().for_each(|(name, bytes)| assert!(*bytes == second[name], "{name} differs"));
    }
}

#[track_caller]
pub fn wait_until(event: &str, has_happened: impl Fn() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain until {event}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A path as this system prints it.
pub fn native(path: &str) -> String {
    path.replace('/', std::path::MAIN_SEPARATOR_STR)
}

/// A printed command as `Scratch::command` takes it. On Windows a backslash escapes nothing.
fn with_backslashes_kept(line: &str) -> String {
    if cfg!(windows) { line.replace('\\', r"\\") } else { line.to_owned() }
}

pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            found.extend(
                files(&entry.path())
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            found.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    found
}

#[track_caller]
pub fn finish(status: i32, command: &mut Command) -> Printed {
    Child::piped(command).expect(status)
}

/// Relative, in L2.
pub fn distance(got: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(got.len(), expected.len());
    let error: f64 = got.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum();
    (error / expected.iter().map(|value| value * value).sum::<f64>()).sqrt()
}

#[cfg(unix)]
pub fn signal(child: &Child, name: &str) {
    finish(0, Command::new("sh").args(["-c", &format!("kill -{name} {}", child.0.id())]));
}
