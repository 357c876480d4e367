//! A ladder's numbers, as exponents.json holds them and as a table.

use itertools::Itertools;
use serde::Serialize;

use super::orders::{Zeta, remark_on_rare_events};
use super::tail::Tail;
use super::verdict::ONE_CELL;
use super::{Ladder, Ratio};
use crate::analysis::caveats;
use crate::analysis::ideal::ideal_text;
use crate::ladder::anomaly::Anomaly;
use crate::ladder::comparison::MediumResults;
use crate::ladder::target::{WEAK_GRADIENT, has_strong_gradient};
use crate::model::Parameters;
use crate::stats::Estimate;
use crate::store::pair_seed_offset;
use crate::text::{Rows, headed, row};
use crate::theory::zero_modes::table::Ideal;

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub n: [usize; 2],
    pub one_cell4: Estimate,
    /// The same, where the ladder's slopes are Δ4.
    pub delta4: Option<Estimate>,
    /// The coarse runs that share the fine grid's Brownian path. Without any, the step's two grids
    /// are independent.
    pub partners: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct AtCells {
    pub cells: usize,
    pub order4: Anomaly,
    /// The same, where the ladder's slopes are Δ4.
    pub delta4: Option<Anomaly>,
}

/// The exponents with which S₄/S₂² and S₆/S₂³ at one cell grow with N.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct OneCell {
    pub order4: Anomaly,
    pub order6: Anomaly,
}

#[derive(Clone, Debug, Serialize)]
pub struct LadderResults {
    pub h: f64,
    pub n: Vec<usize>,
    /// The rungs that the one-cell exponents rest on.
    pub fitted_n: Vec<usize>,
    /// 2ζ2 − ζ4 and 3ζ2 − ζ6. In a Gaussian, white flow they are the one-cell exponents.
    pub delta4: Anomaly,
    pub delta6: Anomaly,
    /// ζ1 to ζ10.
    pub zeta: Vec<Zeta>,
    /// With a mean gradient, the exponent of the whole scalar's ⟨δT³⟩ along it.
    pub signed_zeta3: Option<Anomaly>,
    pub signed_zeta3_zero_mode: Option<Estimate>,
    pub tail: Option<Tail>,
    pub one_cell: OneCell,
    /// In a medium, the grid whose comparison with the Gaussian flow gave Δ4 and Δ6.
    pub compared_n: Option<usize>,
    /// The ideal model's values, where they apply. They are for comparison, and no one-cell
    /// exponent uses them.
    pub zero_mode: Option<Ideal>,
    pub asymptotic: bool,
    pub steps: Vec<Step>,
    pub by_cells: Vec<AtCells>,
    pub remarks: Vec<String>,
    /// The parameters of the top rung, with the seed that repeats the whole ladder.
    pub parameters: Parameters,
    pub runs: Vec<String>,
}

impl Ladder<'_> {
    /// The seed that `exponents` was given, if it made these runs.
    fn seed(&self) -> u64 {
        let top = self.top();
        let p = top.parameters();
        let is_derived =
            !top.ensemble.first().partners.is_empty() && top.predictions.intermittency.is_none();
        p.seed.wrapping_sub(if is_derived { pair_seed_offset(p.n) } else { 0 })
    }

    /// `comparisons` may hold some of this ladder's rungs, if its flow has a medium.
    pub fn results(&self, comparisons: &[MediumResults]) -> LadderResults {
        let n = self.sizes();
        let top = self.top().ensemble.parameters();
        let [order4, order6] =
            [4, 6].map(|order| self.one_cell_exponent(Ratio::at_one_cell(order)));
        let comparison = (self.rungs.iter().rev())
            .find_map(|rung| comparisons.iter().find(|one| one.runs == rung.ensemble.paths()));
        let is_self_similar = self.top().predictions.has_self_similar_ladder();
        let [delta4, delta6] = match comparison {
            Some(comparison) => [comparison.delta4, comparison.delta6],
            None if is_self_similar => [order4, order6],
            None => [Anomaly::UNKNOWN; 2],
        };
        let fitted_n = n[self.fitted()].to_vec();
        let step = |i: usize| {
            let one_cell4 = self.estimate(&self.step(i), Ratio::at_one_cell(4));
            let partners = self.pairs[i].as_ref().map(|pair| pair.partners.clone());
            Step {
                n: [n[i], n[i + 1]],
                one_cell4,
                delta4: is_self_similar.then_some(one_cell4),
                partners: partners.unwrap_or_default(),
            }
        };
        let at_cells = |cells| {
            let order4 = self.exponent(Ratio::Normalised { order: 4, cells });
            AtCells { cells, order4, delta4: is_self_similar.then_some(order4) }
        };
        let zeta = self.zetas([delta4, delta6]);
        let signed_zeta3 = self.signed_zeta3();
        let doubt = self.doubt(delta4, comparison);
        let of_rungs = self.rungs.iter().flat_map(|rung| {
            let doubts = caveats::doubts(rung).into_iter();
            doubts.map(|doubt| format!("N = {}: {doubt}", rung.n()))
        });
        let of_medium = self.top().predictions.intermittency.map(|_| ONE_CELL.to_owned());
        let of_comparison = comparison.into_iter().flat_map(|one| one.remarks.clone());
        let remarks = itertools::chain!(
            doubt.clone(),
            of_medium,
            remark_on_rare_events(&zeta),
            (signed_zeta3.is_some() && !has_strong_gradient(top))
                .then(|| format!("The signed ζ3 is rough, since {WEAK_GRADIENT}.")),
            self.use_of_pairs(),
            self.lost_partners(),
            of_rungs,
            of_comparison
        );
        let cells = [1, 4, 8].into_iter().filter(|cells| 4 * cells < fitted_n[0]);
        LadderResults {
            h: top.h,
            delta4,
            delta6,
            zeta,
            signed_zeta3,
            signed_zeta3_zero_mode: signed_zeta3.and(Ideal::signed_zeta3(top)),
            tail: is_self_similar.then(|| self.tail()).flatten(),
            one_cell: OneCell { order4, order6 },
            compared_n: comparison.map(|comparison| comparison.n),
            zero_mode: Ideal::for_run(top),
            asymptotic: doubt.is_none(),
            steps: (0..n.len() - 1).map(step).collect(),
            by_cells: cells.map(at_cells).collect(),
            remarks: remarks.unique().collect(),
            parameters: Parameters { seed: self.seed(), ..top.clone() },
            runs: self.rungs.iter().flat_map(|rung| rung.ensemble.paths()).collect(),
            fitted_n,
            n,
        }
    }
}

impl LadderResults {
    /// Whether the ladder measures Δ4, and not only the one-cell exponent.
    pub fn has_delta4(&self) -> bool {
        self.delta4.value.is_finite()
    }

    /// Its rows of the table, without their label.
    fn rows(&self) -> Rows {
        let span = |n: &[usize]| format!("{} to {}", n[0], n[n.len() - 1]);
        let fitted = span(&self.fitted_n);
        let OneCell { order4, order6 } = self.one_cell;
        let predictions = self.parameters.predictions();
        let is_self_similar = predictions.has_self_similar_ladder();
        let mut rows = Vec::new();
        if predictions.anomalies.holds() {
            let compared = self.compared_n.map(|n| n.to_string()).unwrap_or_default();
            let grids = if is_self_similar { &fitted } else { &compared };
            let ideal = self.zero_mode.map(|ideal| [ideal.delta4, ideal.delta6].map(ideal_text));
            let [ideal4, ideal6] = ideal.unwrap_or_default();
            rows.push(row!["Δ4 = 2ζ2 − ζ4", grids, self.delta4, ideal4]);
            rows.push(row!["Δ6 = 3ζ2 − ζ6", grids, self.delta6, ideal6]);
        }
        if let Some(zeta3) = self.signed_zeta3 {
            let ideal = self.signed_zeta3_zero_mode.map(ideal_text).unwrap_or_default();
            rows.push(row!["signed ζ3", fitted, zeta3, ideal]);
        }
        if is_self_similar {
            rows.extend(self.zeta.iter().map(|zeta| zeta.row(&fitted)));
            rows.extend(self.tail.iter().map(|tail| row!["ζ∞", span(&tail.n), tail.verdict(), ""]));
        } else {
            rows.push(row!["one-cell exponent, order 4", fitted, order4, ""]);
            rows.push(row!["one-cell exponent, order 6", fitted, order6, ""]);
        }
        let name = if is_self_similar { "Δ4 of one step" } else { "order 4, one step" };
        rows.extend(self.steps.iter().map(|step| row![name, span(&step.n), step.one_cell4, ""]));
        rows
    }
}

/// The ladders' numbers, under a heading row. `labels` tell the ladders apart.
pub fn table(all: &[LadderResults], labels: &[String]) -> Rows {
    let rows = all.iter().zip(labels).flat_map(|(results, label)| {
        let labels = [label.clone()].into_iter().chain(std::iter::repeat(String::new()));
        labels.zip(results.rows()).map(|(label, row)| [vec![label], row].concat())
    });
    headed(row!["ladder", "quantity", "N", "simulation", "zero mode"], rows)
}
