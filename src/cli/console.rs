//! Messages on standard error and results on standard output. A closed pipe is never an error:
//! the run goes on, and its results are in its folder.

use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use log::{Level, LevelFilter};

use crate::commands::Frontend;
use crate::stop::Stop;

/// Messages print above the progress bar.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

fn write_to(mut stream: impl Write + IsTerminal, text: &str) {
    // A sweep reads its workers' messages as UTF-8.
    #[cfg(windows)]
    if !stream.is_terminal() && std::env::args_os().all(|word| word != "--until-input-closes") {
        return drop(stream.write_all(&super::encoding::redirected(text)));
    }
    drop(stream.write_all(text.as_bytes()));
}

struct AboveBars;

impl Write for AboveBars {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        BARS.suspend(|| write_to(std::io::stderr(), &String::from_utf8_lossy(bytes)));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// RUST_LOG adds the messages of wgpu and the drivers.
pub fn start_logging() {
    let mut builder = env_logger::Builder::new();
    builder
        .filter_module("kraichnan_gpu", LevelFilter::Info)
        .target(env_logger::Target::Pipe(Box::new(AboveBars)));
    builder.filter_level(LevelFilter::Off).parse_default_env().format(
        |output, record| match record.level() {
            Level::Error => writeln!(output, "error: {}", record.args()),
            Level::Warn => writeln!(output, "warning: {}", record.args()),
            _ => writeln!(output, "{}", record.args()),
        },
    );
    drop(builder.try_init());
}

/// Prints an error even if RUST_LOG has turned the messages off.
pub fn print_error(error: &anyhow::Error) {
    drop(writeln!(AboveBars, "error: {error:#}"));
}

/// The command line as a front end.
pub struct Terminal {
    /// The words that start the command again, if it is not this process's own executable.
    pub program: Option<Vec<String>>,
}

impl Terminal {
    pub fn program(&self) -> Result<Vec<String>> {
        let own = || Ok(vec![crate::sweep::absolute(&std::env::current_exe()?)?]);
        self.program.clone().map_or_else(own, Ok)
    }
}

impl Frontend for Terminal {
    fn print(&self, result: &str) {
        write_to(std::io::stdout(), &format!("{result}\n"));
    }

    /// Where no bar can be drawn, as in a log file, a plain line is written ever more rarely.
    fn progress_bar(&self) -> Box<dyn FnMut(f64, String)> {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}");
        let bar =
            BARS.add(ProgressBar::new(1000).with_style(style.expect("the template is valid")));
        let started = Instant::now();
        let mut next_line = Duration::from_secs(2);
        Box::new(move |share_done, line| {
            let elapsed = started.elapsed();
            if BARS.is_hidden() && elapsed >= next_line {
                log::info!("{line}");
                next_line = elapsed + (2 * elapsed).min(Duration::from_secs(60));
            }
            bar.set_position((1000.0 * share_done) as u64);
            bar.set_message(line);
        })
    }

    fn listen(&self, max_wall_time: Option<f64>) -> Result<Stop> {
        Stop::listen(max_wall_time)
    }
}

/// Ends the process with the help, the version or a fault of usage.
pub fn exit_with(usage: &clap::Error) -> ! {
    if usage.use_stderr() || std::io::stdout().is_terminal() {
        usage.exit()
    }
    write_to(std::io::stdout(), &format!("{}\n", usage.render().to_string().trim_end()));
    std::process::exit(usage.exit_code())
}
