//! Whether the grid resolves the scalar. docs/report.md gives the rule.

use super::Topic;
use super::budget::Budget;
use super::effective;
use super::steadiness::FEWEST_SAMPLES;
use crate::analysis::diagnostic::{Finding, Verdict};
use crate::analysis::{Analysis, caveats};
use crate::stats::{Statistic, pile_up};
use crate::text::{number, sentence};

pub const TOPIC: Topic = Topic::new("", |analysis, found| found.findings.push(finding(analysis)));

/// A run is resolved at every separation if less than this share of its variance is dissipated at
/// the band's edge.
const RESOLVED_SHARE: f64 = 0.05;
/// From this separation up, the schemes agree in the paper's flow.
pub const TRUSTED_CELLS: usize = 8;
/// On a smaller grid that separation belongs to the box.
const SMALLEST_TRUSTED_GRID: usize = 64;

/// What is wrong and its cure, if variance piles up at the band's edge.
pub fn pile_up(analysis: &Analysis) -> Option<String> {
    let caveat = analysis.sampling_caveats().iter().find(|it| it.kind == caveats::PILED_UP);
    // A run with no average has no such caveat, but its last field may show a pile-up.
    let spectrum = &analysis.mean()[Statistic::ScalarSpectrum];
    let detail = caveat.map(|caveat| caveat.detail.clone());
    detail.or_else(|| pile_up::diagnosis(analysis.parameters(), spectrum))
}

/// Whether κ is too small for a compressible flow, and the runs do not measure that the scheme
/// damps more variance than its edge creates.
pub fn edge_may_be_a_source(analysis: &Analysis) -> bool {
    let has_net_loss = || Budget::new(analysis).numerical.value > 0.0;
    analysis.parameters().edge_creates_variance() && !has_net_loss()
}

/// The share of the dissipation that is the scheme's own, or that lies in the outer quarter of the
/// band. NaN if the run did not measure it.
pub fn share_at_the_edge(analysis: &Analysis) -> f64 {
    let p = analysis.parameters();
    if p.kappa == 0.0 {
        return 1.0;
    }
    let shells = p.band().shells();
    let spectrum = &analysis.mean()[Statistic::ScalarSpectrum];
    let gradient_beyond = |least: f64| -> f64 {
        let outer = shells.iter().zip(spectrum).filter(|(k, _)| **k > least);
        outer.map(|(k, variance)| k * k * variance).sum()
    };
    let outer = gradient_beyond(0.75 * p.n as f64 / 3.0) / gradient_beyond(0.0);
    let Budget { molecular, numerical, .. } = Budget::new(analysis);
    (outer * molecular.value + numerical.value.abs()) / (molecular.value + numerical.value.abs())
}

fn edge_as_a_source(analysis: &Analysis) -> Finding {
    let (headline, evidence) = if Budget::new(analysis).numerical.value.is_nan() {
        ("Perhaps not resolved.", "This run does not measure how much it creates.")
    } else {
        ("Not resolved.", "Here it creates more than it damps.")
    };
    let detail = format!(
        "In a compressible flow this scheme creates variance at the band's edge. {evidence} The \
         default κ, {}, is enough to hold that down.",
        number(analysis.parameters().default_kappa())
    );
    Verdict::Doubtful.saying(headline, detail)
}

fn finding(analysis: &Analysis) -> Finding {
    if let Some(diagnosis) = pile_up(analysis) {
        return Verdict::Doubtful.saying("Not resolved.", sentence(&diagnosis));
    }
    if edge_may_be_a_source(analysis) {
        return edge_as_a_source(analysis);
    }
    let share = share_at_the_edge(analysis);
    // The flux of one instant is mostly noise, so a few samples can show only that it is small.
    let has_few_samples = analysis.ensemble.samples() < FEWEST_SAMPLES;
    if share.is_nan() || (has_few_samples && share >= RESOLVED_SHARE) {
        let detail = "No variance piles up at the band's edge, but this run does not show how much \
                      is dissipated there.";
        return Verdict::Neutral.saying("Its resolution is not measured.", detail);
    }
    if share < RESOLVED_SHARE {
        let detail = format!(
            "Diffusion ends the cascade inside the band: under {:.0}% of the dissipation is at its \
             edge.",
            100.0 * RESOLVED_SHARE
        );
        return Verdict::Good.saying("Resolved.", detail);
    }
    let mut detail = format!(
        "No variance piles up, but {:.0}% of the dissipation is at the band's edge, so the \
         smallest separations depend on the scheme.",
        100.0 * share
    );
    let p = analysis.parameters();
    if p.edge_creates_variance() {
        detail += " Despite the warning about κ, the scheme has damped more there than it created.";
    }
    if analysis.predictions.schemes_agree && p.n >= SMALLEST_TRUSTED_GRID {
        let trusted = (TRUSTED_CELLS as f64 - 0.5) * p.band().cell();
        let window = effective::trusted_window(analysis);
        let of_fits = window.filter(|window| window[0] < trusted).map(|_| {
            ", and the fit window starts below that, so the fits depend somewhat on the scheme too"
        });
        let of_fits = of_fits.unwrap_or_default();
        detail += &format!(" The schemes agree from {TRUSTED_CELLS} cells up{of_fits}.");
    }
    Verdict::Neutral.saying("Resolved but for the last few cells.", detail)
}
