//! Which files are ours. `--overwrite` removes these and nothing else.

use crate::settings::INITIAL_FIELD;

pub const SUBFOLDERS: [&str; 4] = ["stats", "snapshots", "analysis", "figures"];
pub const LOCK: &str = ".lock";
/// Ends the name of a file that is still being written.
pub const PARTIAL: &str = ".partial";

/// Names the unfinished file that shows whether a folder can be written.
pub const PROBE: &str = ".probe";

const TOP: &str = "config.toml summary.json theta.npy checkpoint.bin checkpoint.previous.bin \
    checkpoint.damaged.bin statistics.bin report.html";

const STATS: &str = "k scalar_spectrum flow_spectrum separation order scalar_structure scalar_s2 \
    scalar_structure_x scalar_structure_y scalar_signed_third scalar_signed_third_x \
    scalar_signed_third_y flow_order flow_longitudinal flow_transverse time variance \
    gradient_variance pdf_separation pdf_edges pdf pdf_counts block_time block_samples \
    block_scalar_spectrum block_scalar_structure flow_s2_longitudinal flow_s2_transverse";

const ANALYSIS: &str = "analysis.json table.csv table.npy zeta.npy lognormal.npy s2.npy flatness.npy \
    flow_flatness.npy local_slope.npy skewness_along.npy skewness_across.npy hopf_s2.npy \
    hopf_s2_gaussian.npy finite_band.npy exact_spectrum.npy exact_s2.npy";

const FIGURES: &str = "flow theta gradient norms gradient_norms flow_spectrum flow_spectrum_compensated \
    scalar_spectrum scalar_spectrum_compensated flow_s2 flow_s2_compensated scalar_s2 \
    scalar_s2_compensated flatness local_slopes pdf zeta finite_band hopf flow_flatness skewness \
    delta4 zeta2 kappa_eff delta4_gamma coefficients flow_asymptotes convergence_flow_spectrum \
    convergence_scalar_spectrum convergence_flow_s2 convergence_scalar_s2 c_kappa_spectrum c_kappa_s2";

fn listed(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|listed| listed == name)
}

/// `name` is relative to the folder, with forward slashes.
pub fn is_ours(name: &str) -> bool {
    let listed_with =
        |list, name: &str, ending| name.strip_suffix(ending).is_some_and(|stem| listed(list, stem));
    match name.split_once('/') {
        None => listed(TOP, name) || name == INITIAL_FIELD,
        Some(("stats", name)) => listed_with(STATS, name, ".npy"),
        Some(("analysis", name)) => listed(ANALYSIS, name),
        Some(("figures", name)) => {
            listed_with(FIGURES, name, ".svg") || listed("flow.png theta.png gradient.png", name)
        }
        Some(("snapshots", name)) => {
            let parts = name.strip_suffix(".npy").and_then(|stem| stem.split_once('_'));
            parts.is_some_and(|(field, step)| {
                listed("theta gradient flow", field)
                    && step.len() == 13
                    && step.bytes().all(|byte| byte.is_ascii_digit())
            })
        }
        Some(_) => false,
    }
}

/// Whether `name` is a file of ours that some process did not finish: NAME.PID.partial.
pub fn is_partial(name: &str) -> bool {
    let parts = name.strip_suffix(PARTIAL).and_then(|name| name.rsplit_once('.'));
    parts.is_some_and(|(name, process)| {
        (is_ours(name) || name.rsplit('/').next() == Some(PROBE)) && process.parse::<u32>().is_ok()
    })
}
