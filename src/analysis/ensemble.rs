//! Finding runs, and pooling those that differ only in seed.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::error::require;
use crate::model::Parameters;
use crate::stats::{Block, MIN_GROUPS, Window};
use crate::store::{Kind, Partner, Record, folders_below};
use crate::text::number;

#[derive(Clone)]
pub struct StoredRun {
    pub path: PathBuf,
    pub record: Record,
    pub t_average: f64,
    /// The runs that `exponents` made to compare this one with.
    pub partners: Vec<StoredRun>,
}

/// Runs of the same settings, each with its own seed.
pub struct Ensemble(pub Vec<StoredRun>);

impl StoredRun {
    pub fn new(path: &Path, record: Record, t_average: Option<f64>) -> Self {
        let t_average = t_average.unwrap_or(record.settings.t_average());
        Self { path: path.to_owned(), record, t_average, partners: Vec::new() }
    }

    fn load(path: &Path, t_average: Option<f64>) -> Result<Self> {
        let alone =
            |path: &Path| Record::load(path).map(|record| Self::new(path, record, t_average));
        let partners = Partner::paths(path).into_iter().filter(|path| Record::exists(path));
        let partners = partners.filter_map(|path| alone(&path).inspect_err(skip).ok()).collect();
        let run = Self { partners, ..alone(path)? };
        require!(
            run.window().is_some() || run.record.last_field.is_some(),
            "{} has no samples from t = {} on; it has reached t = {}. Use an earlier --t-average, \
             or let it run longer",
            path.display(),
            number(run.t_average),
            number(run.record.settings.time(run.record.step)),
        );
        Ok(run)
    }

    pub fn window(&self) -> Option<Window<'_>> {
        self.record.window(self.t_average)
    }

    /// Two runs with the same seed are the same sample, so they are never pooled.
    fn pools_with(&self, other: &Self) -> bool {
        let mine = &self.record.settings;
        let theirs = &other.record.settings;
        mine.identity().pools_with(&theirs.identity())
            && mine.fit_window == theirs.fit_window
            && self.window().is_some() == other.window().is_some()
    }
}

fn skip(error: &anyhow::Error) {
    log::warn!("a run is left out: {error:#}");
}

/// Each path is a run, or a folder with runs below it at any depth.
pub fn load(paths: &[PathBuf], t_average: Option<f64>) -> Result<Vec<Ensemble>> {
    let mut runs = Vec::new();
    for path in paths {
        let below = if Record::exists(path) { Vec::new() } else { folders_below(path) };
        let inner = below.iter().map(|found| &found.0).filter(|run| Record::exists(run));
        let inner: Vec<&PathBuf> = inner.collect();
        let has_not_begun = |(root, kind): &&(PathBuf, Kind)| {
            kind.holds_runs() && !inner.iter().any(|run| run.starts_with(root))
        };
        let waiting: Vec<_> = below.iter().filter(has_not_begun).collect();
        for (root, _) in &waiting {
            log::warn!("{} is left out, as none of its runs has begun", root.display());
        }
        if inner.is_empty() && waiting.is_empty() {
            runs.push(StoredRun::load(path, t_average)?);
        }
        runs.extend(
            inner.iter().filter_map(|path| StoredRun::load(path, t_average).inspect_err(skip).ok()),
        );
    }
    require!(!runs.is_empty(), "none of these runs can be analysed; the warnings above say why");
    let mut seen = std::collections::HashSet::new();
    runs.retain(|run| seen.insert(run.path.canonicalize().unwrap_or(run.path.clone())));

    let pools = |all: &[StoredRun], run: &StoredRun| all.iter().all(|other| other.pools_with(run));
    let mut ensembles: Vec<Ensemble> = super::grouped(runs, pools).map(Ensemble).collect();
    ensembles.sort_by(|a, b| {
        a.parameters().h.total_cmp(&b.parameters().h).then(a.parameters().n.cmp(&b.parameters().n))
    });
    Ok(ensembles)
}

impl Ensemble {
    pub fn first(&self) -> &StoredRun {
        &self.0[0]
    }

    /// The first run's settings, which differ from the others' only in the seed and the length.
    pub fn settings(&self) -> &crate::settings::Settings {
        &self.first().record.settings
    }

    pub fn parameters(&self) -> &Parameters {
        &self.settings().parameters
    }

    pub fn paths(&self) -> Vec<String> {
        self.0.iter().map(|run| run.path.display().to_string()).collect()
    }

    pub fn has_partners(&self) -> bool {
        self.0.iter().any(|run| !run.partners.is_empty())
    }

    pub fn windows(&self) -> Vec<Window<'_>> {
        self.0.iter().filter_map(StoredRun::window).collect()
    }

    pub fn averaged_from(&self) -> Option<f64> {
        self.windows().iter().map(|window| window.start).reduce(f64::min)
    }

    /// The samples in the average. A run with none counts its last field.
    pub fn samples(&self) -> usize {
        self.windows().iter().map(|window| window.variance.len()).sum::<usize>().max(self.0.len())
    }

    /// Whether the scalar has a source, and samples to average.
    pub fn has_forced_average(&self) -> bool {
        self.parameters().is_fed() && !self.windows().is_empty()
    }

    fn is_ergodic(&self) -> bool {
        self.parameters().predictions().is_ergodic
    }

    /// Whether there are enough frozen media for their scatter to give the errors. One correlates
    /// the whole of its run, so stretches of time then do not count as samples.
    pub fn has_enough_media(&self) -> bool {
        let members = self.0.iter().map(|run| run.record.settings.parameters.members);
        !self.is_ergodic() && members.sum::<usize>() >= MIN_GROUPS
    }

    pub fn has_too_few_media(&self) -> bool {
        !self.is_ergodic() && !self.has_enough_media()
    }

    /// Independent groups of samples.
    pub fn groups(&self) -> Vec<Block> {
        self.0
            .iter()
            .flat_map(|run| run.record.groups(run.t_average, !self.has_enough_media()))
            .collect()
    }
}
