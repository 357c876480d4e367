//! A measured number beside its theory, and the verdict that follows from the gap and its error.
//! docs/report.md gives the rule.

use super::diagnostic::Verdict;
use crate::stats::{Estimate, MIN_GROUPS};
use crate::text::number;

/// The gap, in standard errors, that chance exceeds once in a hundred times: Student's t for 4, 5,
/// … groups. More groups take the last entry.
const CHANCE_GAPS: [f64; 9] = [5.8, 4.6, 4.0, 3.7, 3.5, 3.4, 3.3, 3.2, 3.0];
/// Agreement needs both the gap and its error to be within this percentage.
pub const MOST_PERCENT: f64 = 10.0;

/// From the best to the worst, so that the verdict on several numbers is the largest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Agreement {
    Agrees,
    /// The error is too large to tell, or is not known.
    TooNoisy,
    Differs,
}

impl Agreement {
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Agrees => Verdict::Good,
            Self::TooNoisy => Verdict::Neutral,
            Self::Differs => Verdict::Doubtful,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub measured: Estimate,
    pub theory: f64,
    /// The number of independent groups that the error comes from.
    pub groups: usize,
}

impl Gap {
    /// The gap and its error, as percentages of the theory. They are rounded as they are shown, so
    /// that a reader can check the verdict.
    fn percent(self) -> (f64, Option<f64>) {
        // Adding zero turns −0 into 0.
        let shown = |part: f64| (1000.0 * part / self.theory.abs()).round() / 10.0 + 0.0;
        (shown(self.measured.value - self.theory), self.measured.error.map(shown))
    }

    pub fn agreement(self) -> Agreement {
        let chance = CHANCE_GAPS[self.groups.saturating_sub(MIN_GROUPS).min(CHANCE_GAPS.len() - 1)];
        let is_beyond = |error| (self.measured.value - self.theory).abs() > chance * error;
        match self.percent() {
            _ if self.measured.error.is_some_and(is_beyond) => Agreement::Differs,
            (gap, Some(error)) if gap.abs().max(error) <= MOST_PERCENT => Agreement::Agrees,
            _ => Agreement::TooNoisy,
        }
    }

    /// The numbers, and then the verdict.
    pub fn judged(self) -> String {
        let verdict = match self.agreement() {
            Agreement::Agrees => "they agree",
            Agreement::Differs => "they differ",
            Agreement::TooNoisy if self.measured.error.is_none() => {
                "the run is too short for an error"
            }
            Agreement::TooNoisy => "the error is too large to tell whether they agree",
        };
        format!("{self}: {verdict}.")
    }
}

impl std::fmt::Display for Gap {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (gap, error) = self.percent();
        let error = error.map_or(String::new(), |error| format!(" ± {error:.1}%"));
        let [measured, theory] = [self.measured.value, self.theory].map(number);
        write!(formatter, "{measured} against theory's {theory}, a gap of {gap:+.1}%{error}")
    }
}

#[test]
fn a_verdict_follows_from_the_gap_and_its_error() {
    use Agreement::*;
    let gap =
        |value, error, groups| Gap { measured: Estimate { value, error }, theory: 2.0, groups };
    for (value, error, groups, expected) in [
        (2.1, Some(0.1), 20, Agrees),
        (2.436, Some(0.18), 20, TooNoisy),
        (2.0, Some(0.5), 20, TooNoisy),
        (2.0, None, 1, TooNoisy),
        (2.1, Some(0.025), 20, Differs),
        (2.1, Some(0.025), 4, Agrees),
        (1.0, Some(0.3), 20, Differs),
    ] {
        assert_eq!(gap(value, error, groups).agreement(), expected, "{value} ± {error:?}");
    }
    assert_eq!(
        gap(2.436, Some(0.18), 20).to_string(),
        "2.436 against theory's 2, a gap of +21.8% ± 9.0%"
    );
}
