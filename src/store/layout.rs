//! The names of the files that this program writes. `--overwrite` removes these and no others.

use crate::settings::FileSetting;

pub const SUBFOLDERS: [&str; 7] =
    ["stats", "snapshots", "analysis", "figures", "tracers", "movie", "averages"];
pub const REPORT: &str = "report.html";
pub const MANIFEST: &str = "manifest.json";
pub const ANALYSIS_RESULTS: &str = "analysis/analysis.json";
pub const EXPONENTS: &str = "exponents.json";
pub const ZERO_MODES: &str = "zero_modes.json";
/// The folder of a sweep's task files.
pub const TASKS: &str = "tasks";
/// Starts the first line of a task file, which has what the user asked for as JSON.
pub const ASKED: &str = "# Asked: ";
/// Lists what an analysis wrote.
pub const WRITTEN: &str = ".written";
pub const LOCK: &str = ".lock";
/// Ends the name of a file that is still being written.
pub const PARTIAL: &str = ".partial";

/// Names the unfinished file that shows whether a folder can be written.
pub const PROBE: &str = ".probe";

const TOP: &str = "config.toml summary.json theta.npy members.npy checkpoint.bin \
                   checkpoint.previous.bin checkpoint.damaged.bin statistics.bin";

/// Each of these has a file for each of several steps, named SERIES_STEP.npy.
const SERIES: &str = "snapshots/theta snapshots/gradient snapshots/flow movie/theta averages/theta";

const THEORY: &str = "scalar_s2 flow_s2_longitudinal flow_s2_transverse";

// The names that format 1 used. Later ones are known from the list in `WRITTEN`.
const ANALYSIS: &str = "analysis.json table.csv table.npy zeta.npy lognormal.npy s2.npy \
                        flatness.npy flow_flatness.npy local_slope.npy skewness_along.npy \
                        skewness_across.npy hopf_s2.npy hopf_s2_gaussian.npy finite_band.npy \
                        exact_spectrum.npy exact_s2.npy";

const FIGURES: &str = "flow theta gradient norms gradient_norms flow_spectrum \
                       flow_spectrum_compensated scalar_spectrum scalar_spectrum_compensated \
                       flow_s2 flow_s2_compensated scalar_s2 scalar_s2_compensated flatness \
                       local_slopes pdf zeta finite_band hopf flow_flatness skewness delta4 zeta2 \
                       kappa_eff delta4_gamma coefficients flow_asymptotes \
                       convergence_flow_spectrum convergence_scalar_spectrum convergence_flow_s2 \
                       convergence_scalar_s2 c_kappa_spectrum c_kappa_s2";

fn listed(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|listed| listed == name)
}

/// `name` is relative to the folder, with forward slashes.
pub fn is_analysis(name: &str) -> bool {
    match name.split_once('/') {
        None => [REPORT, EXPONENTS].contains(&name),
        Some(("analysis", name)) => listed(ANALYSIS, name),
        Some(("figures", name)) => {
            name.strip_suffix(".svg").is_some_and(|stem| listed(FIGURES, stem))
                || listed("flow.png theta.png gradient.png", name)
        }
        Some(_) => false,
    }
}

/// Whether `name` is that of a run's copy of an input file.
pub fn is_copy(name: &str) -> bool {
    FileSetting::all().any(|(_, file)| file.copy_name() == name)
}

/// The step of the file `name`, if that belongs to the series.
pub fn step_in(series: &str, name: &str) -> Option<u64> {
    let digits = name.strip_prefix(series)?.strip_prefix('_')?.strip_suffix(".npy")?;
    let is_step = digits.len() == 13 && digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|_| is_step)
}

pub fn is_ours(name: &str) -> bool {
    is_analysis(name)
        || match name.split_once('/') {
            None => listed(TOP, name) || is_copy(name),
            Some(("stats", name)) => name
                .strip_suffix(".npy")
                .is_some_and(|stem| listed(THEORY, stem) || super::arrays::is_name(stem)),
            Some(("tracers", _)) => {
                [super::tracks::POSITIONS, super::tracks::TIMES].contains(&name)
            }
            Some(("movie" | "snapshots" | "averages", _)) => {
                SERIES.split_whitespace().any(|series| step_in(series, name).is_some())
            }
            Some(_) => false,
        }
}

/// Whether `name` is a file of ours that some process did not finish: NAME.NUMBER.partial.
pub fn is_partial(name: &str) -> bool {
    let parts = name.strip_suffix(PARTIAL).and_then(|name| name.rsplit_once('.'));
    parts.is_some_and(|(name, number)| {
        (is_ours(name) || name.contains('/') || [PROBE, WRITTEN, MANIFEST].contains(&name))
            && number.parse::<u32>().is_ok()
    })
}
