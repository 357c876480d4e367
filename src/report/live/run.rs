//! A run's live page. Its progress is cheap and is written often. Its pictures need the engine, and
//! are drawn again as often as their own budget allows.

use std::time::Instant;

use anyhow::Result;

use super::budget::{Budget, EXACT_SHARE, PICTURES_SHARE, WRITING_SHARE};
use super::exact::Exact;
use super::{LONG_PATIENCE, News, Writer, so_far};
use crate::advice;
use crate::report::page::{Banner, Link, Page, Prose, Section};
use crate::report::pages::settings_line;
use crate::run::{Opening, Run, Speed};
use crate::store::live_page;
use crate::text::number;

/// After this many seconds of steps, the speed is known well enough to budget for pictures. That is
/// before the first ones are due, so that a quick exact spectrum is ready for them.
const TIMING_SECONDS: f64 = 1.0;
/// The progress is written before the first pictures if those take more than this many seconds.
const SLOW_PICTURES_SECONDS: f64 = 1.0;
/// Until they are timed, pictures are taken to cost the steps of one sample, some seconds for each
/// point of the field, and some for the drawing.
const GUESSED_STEPS: f64 = 15.0;
const GUESSED_SECONDS_A_POINT: f64 = 1e-8;
const GUESSED_DRAWING_SECONDS: f64 = 0.01;
/// A run that is stopping gets new pictures if they take less than this many seconds.
const LAST_PICTURES_SECONDS: f64 = 0.5;

pub struct RunPage {
    writer: Writer,
    title: String,
    about: Vec<Prose>,
    parent: Option<Link>,
    news: News,
    /// A GPU leaves the host's cores free to solve for the exact spectrum.
    has_free_cores: bool,
    /// `None` until the first steps have been timed.
    exact: Option<Exact>,
    pictures: Option<Section>,
    pictures_budget: Budget,
    /// What the pictures are expected to cost, in seconds.
    pictures_cost: f64,
    early_norms: Vec<(f64, f64)>,
}

impl RunPage {
    /// Writes the first page, unless that would replace a report before the run is sure to start.
    pub fn begin(Opening { path, record, is_on_real_gpu, .. }: &Opening) -> Self {
        let settings = &record.settings;
        let times = [record.step, settings.steps].map(|step| settings.time(step));
        let mut page = Self {
            writer: Writer::new(path, WRITING_SHARE, settings.session.open),
            title: format!("Kraichnan model: {}", settings.parameters.headline()),
            about: vec![
                Prose::verbatim(path.display().to_string()),
                settings_line(record, times[1]),
            ],
            parent: Link::to_parent(path),
            news: News { times, ..News::default() },
            has_free_cores: *is_on_real_gpu,
            exact: None,
            pictures: None,
            pictures_budget: Budget::new(PICTURES_SHARE, Instant::now()),
            pictures_cost: f64::INFINITY,
            early_norms: Vec::new(),
        };
        if !live_page::has_other_report(path) {
            let detail = "The device is being set up. A GPU is checked first, and may be tuned.";
            page.write_waiting("Starting.", detail);
        }
        page
    }

    /// Brings the page up to date, if it is time to. An error is the run's own, from `settle`.
    pub fn watch(&mut self, run: &mut Run, speed: Option<Speed>) -> Result<()> {
        let is_due = self.writer.is_due();
        let settings = &run.record.settings;
        self.news.times[0] = settings.time(run.record.step);
        let Some(speed) = speed else {
            if is_due && run.record.step < settings.steps {
                self.write_waiting("Starting.", "The first steps are being taken.");
            }
            return Ok(());
        };
        if self.pictures.is_none() {
            self.pictures_cost = GUESSED_STEPS / speed.steps_a_second
                + GUESSED_SECONDS_A_POINT * settings.parameters.n.pow(2) as f64
                + GUESSED_DRAWING_SECONDS;
        }
        if speed.seconds_run < TIMING_SECONDS {
            return Ok(());
        }
        let now = Instant::now();
        let affords = self.pictures_budget.affords(self.pictures_cost, now, speed.seconds_to_stop);
        if affords && self.exact.is_none() {
            let allowed = EXACT_SHARE * (speed.seconds_run + speed.seconds_to_stop);
            let most_seconds = if self.has_free_cores { f64::INFINITY } else { allowed };
            self.exact = Some(Exact::start(settings, most_seconds));
        }
        if !is_due {
            return Ok(());
        }
        if self.pictures.is_none() && self.pictures_cost > SLOW_PICTURES_SECONDS {
            self.write_progress(speed, affords);
        }
        if affords && self.pictures_budget.is_due(now) {
            run.settle()?;
            self.draw(run);
        }
        self.write_progress(speed, affords);
        Ok(())
    }

    fn write_progress(&mut self, speed: Speed, affords_pictures: bool) {
        self.news.seconds_left = Some(speed.seconds_to_stop);
        let [now, end] = self.news.times;
        let rate = number(speed.steps_a_second);
        let left = speed.time_left();
        let mut detail = format!(
            "t = {} of {}, at {rate} steps/s. Time left: {left}.",
            number(now),
            number(end)
        );
        if self.pictures.is_none() && !affords_pictures {
            detail += " Pictures are left out, as they would slow a run this short.";
        }
        let patience = self.writer.patience() + self.pictures_cost;
        let banner = Banner::running("Running.", detail, Some(now / end));
        self.write(Banner { patience: Some(patience), ..banner });
    }

    fn write_waiting(&mut self, headline: &'static str, detail: &str) {
        let banner = Banner::running(headline, detail.to_owned(), None);
        self.write(Banner { patience: Some(LONG_PATIENCE), ..banner });
    }

    /// The steps are done, and the report will replace this page. A run too short to have shown its
    /// progress skips this.
    pub fn await_analysis(&mut self) {
        self.log_cost();
        if self.news.seconds_left.take().is_some() {
            self.write_waiting(
                "Analysing.",
                "The steps are done, and the report will appear here.",
            );
        }
    }

    /// Says that the run has stopped. It has just saved everything, so it need not settle first.
    pub fn stop(&mut self, run: &mut Run) {
        self.log_cost();
        if self.pictures_cost < LAST_PICTURES_SECONDS {
            self.draw(run);
        }
        let [now, end] = self.news.times.map(number);
        let resume = advice::resume(&run.folder.path);
        self.write(Banner::stopped(format!(
            "It reached t = {now} of {end}, and everything is saved. Go on with:{resume}"
        )));
    }

    /// Says that the run has failed, unless the folder still has an earlier report.
    pub fn fail(&mut self, error: &anyhow::Error) {
        if !live_page::has_other_report(&self.writer.folder) {
            self.write(Banner::failed(error));
        }
    }

    /// Obeys `--open`, if no live page has yet.
    pub fn open_if_asked(&mut self) {
        self.writer.open_if_asked();
    }

    fn log_cost(&self) {
        let share = self.writer.budget.share_taken() + self.pictures_budget.share_taken();
        log::debug!("the live page took {:.3}% of the time", 100.0 * share);
    }

    fn write(&mut self, banner: Banner) {
        let page = || {
            Ok(Page {
                title: self.title.clone(),
                about: self.about.clone(),
                parent: self.parent.clone(),
                banner: Some(banner),
                sections: self.pictures.iter().cloned().collect(),
                ..Page::default()
            })
        };
        self.writer.write(Some(self.news.clone()), page);
    }

    fn draw(&mut self, run: &mut Run) {
        let started = Instant::now();
        let exact = self.exact.as_ref();
        let norms = &mut self.early_norms;
        let drawn = self
            .writer
            .attempt(|| so_far::section(run.live_snapshot()?, &run.record, norms, exact));
        if let Some((section, estimates)) = drawn {
            (self.pictures, self.news.estimates) = (Some(section), estimates);
        }
        self.pictures_cost = started.elapsed().as_secs_f64();
        self.pictures_budget.spend(started, Instant::now());
    }
}
