//! Messages on standard error and results on standard output. A closed pipe is never an error:
//! the run goes on, and its results are in its folder.

use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::MultiProgress;
use log::{Level, LevelFilter};

/// Messages print above the progress bar.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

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

/// Whatever RUST_LOG says.
pub fn print_error(error: &anyhow::Error) {
    drop(writeln!(AboveBars, "error: {error:#}"));
}

/// Set where results go to a host's own output, as in a notebook, by way of the log.
pub static IS_HOSTED: AtomicBool = AtomicBool::new(false);

pub fn print(result: impl std::fmt::Display) {
    if IS_HOSTED.load(Ordering::Relaxed) {
        return log::info!("{result}");
    }
    write_to(std::io::stdout(), &format!("{result}\n"));
}

/// Ends the process with the help, the version or a fault of usage.
pub fn exit_with(usage: &clap::Error) -> ! {
    if usage.use_stderr() || std::io::stdout().is_terminal() {
        usage.exit()
    }
    print(usage.render().to_string().trim_end());
    std::process::exit(usage.exit_code())
}
