//! A new run and `resume`: what is said before the steps, during them and after them.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use itertools::Itertools;

use super::{Frontend, analyze, projection};
use crate::advice;
use crate::engine::stopwatch::SETTLING_SECONDS;
use crate::error::{bad_input, require};
use crate::model::Scheme;
use crate::report::live::RunPage;
use crate::run::{Opening, Run, Speed};
use crate::settings::config_file::ConfigFile;
use crate::settings::keys;
use crate::settings::{FileSetting, Request, Session, Settings, pinned};
use crate::stop::Stop;
use crate::store::movie::Movie;
use crate::store::outputs::Status;
use crate::store::{Kind, Record};
use crate::sweep::{Overview, Repeat};
use crate::text::{bytes, duration, number};

/// A run with more time than this still to go is told of a faster scheme.
const SLOW_RUN_SECONDS: f64 = 600.0;

/// The flags on top of a config file.
pub fn request(flags: Request, config: Option<&Path>) -> Result<Request> {
    let Some(path) = config else { return Ok(flags) };
    let file = ConfigFile::read(path)?.request()?;
    if file.0.is_empty() {
        log::warn!("{} holds no settings", path.display());
    }
    pinned::warnings(&file, &flags).iter().for_each(|warning| log::warn!("{warning}"));
    Ok(file.under(flags))
}

/// Returns how the run ended, and its folder.
pub fn start(request: &Request, frontend: &dyn Frontend) -> Result<(Status, PathBuf)> {
    let settings = Settings::resolve(request)?;
    let stop = frontend.listen(settings.session.max_wall_time)?;
    let opening = Opening::of_new_run(settings)?;
    let folder = opening.path.clone();
    let settings = &opening.record.settings;
    if let Some(reason) = settings.session.scheme_reason {
        log::info!("{}", projection::explain_auto_scheme(reason, &[(request, settings)]));
    }
    Ok((execute(opening, &stop, frontend, None)?, folder))
}

/// Whether a key only has a meaning for a new run.
pub fn is_for_a_new_run(key: &str) -> bool {
    ["out", "overwrite"].contains(&key) || FileSetting::uses(key)
}

pub fn resume(folder: &Path, request: &Request, frontend: &dyn Frontend) -> Result<Status> {
    let stop = frontend.listen(Session::resolve(request)?.max_wall_time)?;
    if let Some(kind) = Kind::of_folder(folder).filter(|kind| kind.holds_runs()) {
        return Err(bad_input!(
            "{} is {}, and `resume` takes one run. {}",
            folder.display(),
            kind.folder(),
            Repeat::advice_for(folder)
        ));
    }
    let given = request.0.keys().filter(|key| is_for_a_new_run(key) && request.get(key).is_some());
    let refused = given.map(|key| keys::flag(key)).join(" and ");
    require!(
        refused.is_empty(),
        "resume goes on in the run's own folder, from its checkpoint. Leave out {refused}"
    );
    execute(Opening::of_stored_run(folder, request)?, &stop, frontend, None)
}

fn announce(run: &Run) {
    let Record { settings, step, device, .. } = &run.record;
    let p = &settings.parameters;
    let Settings { precision, steps, .. } = settings;
    let [peak, engine] = [run.peak_memory, run.engine_memory].map(bytes);
    log::info!("Device: {device}, {precision} precision");
    log::info!("Memory: up to {peak} of main memory; the engine takes {engine}");
    let members = if p.members > 1 { format!(", {} members", p.members) } else { String::new() };
    log::info!("Model:  {}, {}, seed {}{members}", p.headline(), p.description(), p.seed);
    let [dt, end, start] = [p.dt, settings.time(*steps), settings.t_average()].map(number);
    let mut line = format!("Steps:  {steps} of {} with Δt = {dt} to t = {end}", p.scheme);
    line.extend(p.noise_step.map(|delta| format!(", on a path with δ = {}", number(delta))));
    line.extend((!settings.is_decay()).then(|| format!(", averaging from t = {start}")));
    line.extend((*step > 0).then(|| format!(", going on from step {step}")));
    log::info!("{line}\nFolder: {}", run.folder.path.display());
    analyze::point_to_live_page(&run.folder.path);
    settings.warnings(true).iter().for_each(|warning| log::warn!("{warning}"));
    if let Some(longest) = Movie::for_run(settings).and_then(|movie| movie.too_long).map(number) {
        log::warn!(
            "the movie's frames will be too far apart to look continuous. Use --movie {longest} or \
             less"
        );
    }
}

/// Shows each step count that it is given, with the time still to go.
fn progress(settings: Settings, frontend: &dyn Frontend) -> impl FnMut(u64, Speed) {
    let mut bar = frontend.progress_bar();
    let p = settings.parameters.clone();
    let mut may_advise = p.scheme != Scheme::Remap && p.allows(Scheme::Remap);
    move |step, speed @ Speed { seconds_run, steps_a_second, seconds_left, .. }| {
        let [now, end, rate] =
            [settings.time(step), settings.time(settings.steps), steps_a_second].map(number);
        let left = duration(seconds_left);
        bar(
            step as f64 / settings.steps as f64,
            format!("t = {now} of {end}, {rate} steps/s, ETA {}", speed.time_left()),
        );
        if may_advise && seconds_run >= SETTLING_SECONDS && seconds_left > SLOW_RUN_SECONDS {
            may_advise = false;
            let saving = p.default_dt(Scheme::Remap) / p.dt;
            if saving >= 1.5 {
                log::info!(
                    "This will take {left}. --scheme remap would take {saving:.0} times fewer \
                     steps, each one cheaper."
                );
            }
        }
    }
}

/// Takes a run to its end and analyses it, or stops it when asked to. Its live page says which. A
/// task on Slurm also keeps its sweep's `overview` fresh.
pub fn execute(
    opening: Opening,
    stop: &Stop,
    frontend: &dyn Frontend,
    overview: Option<&mut Overview>,
) -> Result<Status> {
    let mut page = RunPage::begin(&opening);
    let run = opening.into_run(stop);
    let ended = run.and_then(|run| step_and_analyse(run, stop, frontend, &mut page, overview));
    ended.inspect(|_| page.open_if_asked()).inspect_err(|error| page.fail(error))
}

fn step_and_analyse(
    mut run: Run,
    stop: &Stop,
    frontend: &dyn Frontend,
    page: &mut RunPage,
    mut overview: Option<&mut Overview>,
) -> Result<Status> {
    announce(&run);
    let mut show = progress(run.record.settings.clone(), frontend);
    // The closure owns the progress bar, so that the bar is gone before the results are printed.
    let watched = &mut *page;
    let status = run.execute(stop, &mut move |run, speed| {
        speed.into_iter().for_each(|speed| show(run.record.step, speed));
        overview.iter_mut().for_each(|overview| overview.refresh(None));
        watched.watch(run, speed)
    })?;
    let Record { settings, step, wall_seconds, .. } = &run.record;
    let time = number(settings.time(*step));
    let reached = format!("t = {time} after {step} steps and {}", duration(*wall_seconds));
    if status == Status::Stopped {
        let resume = advice::resume(&run.folder.path);
        log::info!("Stopped at {reached}, with everything saved. Go on with:{resume}");
        page.stop(&mut run);
        return Ok(status);
    }
    page.await_analysis();
    frontend.print(&format!("Finished at {reached}."));
    // This frees the engine's memory before the snapshots are read.
    let folder = run.into_folder();
    let analysed = analyze::into(&folder, std::slice::from_ref(&folder.path), None, frontend);
    analysed.map(|()| status).map_err(|error| {
        let again = advice::command(&["analyze", &advice::word(&folder.path)]);
        anyhow!("{error:#}. The run is saved, but not its analysis. Try again with:{again}")
    })
}
