//! Starting and resuming. Whatever can be refused is refused before a file is changed.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;

use super::{Run, edits};
use crate::advice;
use crate::engine::device::Device;
use crate::error::{bad_input, require};
use crate::model::{Array, Parameters, State};
use crate::settings::keys::{self, Role};
use crate::settings::{FileSetting, Inputs, Request, Settings, identity, pinned};
use crate::stop::Stop;
use crate::store::movie::Movie;
use crate::store::{Files, Folder, Kind, Manifest, Record, checkpoint};
use crate::text::number;
use crate::tuning::{self, When};

/// The state before a run's first step, from the files that its settings name. The number of
/// members must be known.
pub fn first_state(inputs: &mut Inputs, parameters: &Parameters) -> State {
    let theta = inputs.get_mut("init").map(|field| field.initial_modes(parameters.band()));
    let mut state = theta.map(State::initial).unwrap_or_default();
    if let Some(starts) = inputs.get("tracers_from") {
        let positions = parameters.placed_positions(starts.pairs());
        state.arrays.insert(Array::Tracers, positions.into_flattened());
    }
    if let Some(flow) = inputs.get_mut("mean_flow") {
        let flow = flow.mean_flow(parameters.band()).scaled(parameters.mean_flow_scale);
        state.arrays.insert(Array::MeanFlow, flow.into_numbers());
    }
    if let Some(source) = inputs.get_mut("source") {
        state.arrays.insert(Array::Source, source.source(parameters.band()).into_numbers());
    }
    state
}

/// A run that has its folder and its device, but no engine yet. Building one can take a while, as a
/// GPU is checked and may be tuned.
pub struct Opening {
    pub path: PathBuf,
    pub record: Record,
    pub is_on_real_gpu: bool,
    finish: Box<Finish>,
}

type Finish = dyn FnOnce(Record, &Stop) -> Result<Run>;

impl Opening {
    pub fn into_run(self, stop: &Stop) -> Result<Run> {
        (self.finish)(self.record, stop)
    }

    pub fn of_new_run(mut settings: Settings) -> Result<Self> {
        let mut inputs = settings.read_files()?;
        let sources = std::mem::take(&mut settings.session.files);
        let device = Device::choose(&settings.device, settings.precision)?;
        let settings = device.with_members_of_a_run(settings);
        let p = &settings.parameters;
        let session = &settings.session;
        let state = first_state(&mut inputs, p);
        // The copies are made first, as an input may be one of the files about to be removed.
        let mut copies = Vec::new();
        for (key, file) in FileSetting::all() {
            let Some(input) = inputs.remove(key) else { continue };
            input.announce();
            copies.push((file.copy_name(), input.to_npy(&sources[key])?));
        }
        device.memory(p, settings.precision)?;
        let new_path = || Folder::new_path(&format!("{}-{}", p.stem(number), p.scheme));
        let path = session.out.clone().map_or_else(new_path, Ok)?;
        let wanted = Manifest::new(Kind::Run, settings.planned(), Vec::new());
        let (folder, _) = Folder::for_output(&path, wanted.clone(), session.overwrite)?;
        if !session.overwrite {
            folder.ensure_no_results(&copies)?;
        }
        let when = When::ForSteps(settings.steps);
        let is_on_real_gpu = device.is_real_gpu();
        let record = Record { device: device.description(), ..Record::new(settings) };
        let finish = Box::new(move |record, stop: &Stop| {
            let run = Run::assemble(record, &state, folder, &device, when, stop)?;
            run.folder.clear_but_for_live_page()?;
            wanted.save(&run.folder)?;
            copies.iter().try_for_each(|(name, bytes)| run.folder.write(name, bytes))?;
            Ok(run)
        });
        Ok(Self { path, record, is_on_real_gpu, finish })
    }

    pub fn of_stored_run(path: &Path, request: &Request) -> Result<Self> {
        if !checkpoint::exists(path) {
            return Err(nothing_to_resume(path, request));
        }
        let folder = Folder::claim(path)?;
        let checkpoint = checkpoint::load(path)?;
        let stored = &checkpoint.record.settings;
        let step = checkpoint.record.step;
        let settings = stored.amended(request)?;
        let conflicts = identity::conflicts(&stored.planned(), &settings.planned());
        if let Some(conflict) = conflicts.first() {
            return Err(bad_input!(
                "this run has {conflict}, and cannot go on with that changed: its statistics would \
                 mix two different runs. Leave the setting out, or start a new run from its field, \
                 with the defaults that follow:{}",
                advice::new_run_from_field(path, &flags_for_a_new_run(stored, request))
            ));
        }
        require!(
            settings.steps >= step,
            "the run has already reached step {step}, t = {}. --t-end and --steps are totals: give \
             a larger one",
            number(settings.time(step))
        );
        if Movie::for_run(&settings).is_some_and(|movie| movie.has_gap(path, step)) {
            log::warn!(
                "the movie lacks frames from before t = {}, which the run has passed. Extend the \
                 run by the movie's length to film it all",
                number(settings.time(step))
            );
        }
        let config_is_stale = edits::check(path, &checkpoint, request, &settings)?;
        let device = Device::choose(&settings.device, settings.precision)?;
        let mut record = Record { settings, ..checkpoint.record.clone() };
        let stored_shape = match &device {
            // Format 1 had only the usual shapes. A new run that was stopped while tuning has
            // neither a shape nor a step, and is tuned now.
            Device::Gpu(adapter) if record.device == device.description() => {
                let usual = adapter.shape(stored.parameters.n).setting().to_string();
                stored.gpu_shape.clone().or((step > 0).then_some(usual))
            }
            _ => None,
        };
        let mut when = When::ForSteps(record.settings.steps - step);
        if request.get("gpu_shape").is_none() {
            record.settings.gpu_shape.clone_from(&stored_shape);
        } else if step < record.settings.steps {
            when = When::Now;
        }
        record.device = device.description();
        let is_on_real_gpu = device.is_real_gpu();
        let finish = Box::new(move |record, stop: &Stop| {
            let mut run = Run::assemble(record, &checkpoint.state, folder, &device, when, stop)?;
            run.record.settings.gpu_shape = run.record.settings.gpu_shape.or(stored_shape);
            checkpoint.set_damaged_aside(&run.folder)?;
            // The checkpoint is all that a run needs, so a damaged manifest does not stop it.
            drop(Manifest::open(&run.folder.path));
            if step < run.record.settings.steps {
                run.folder.clear_analysis()?;
            }
            let has_new_shape =
                run.record.settings.gpu_shape != checkpoint.record.settings.gpu_shape;
            Ok(Run {
                saved_step: Some(step),
                config_is_stale: config_is_stale || has_new_shape,
                ..run
            })
        });
        Ok(Self { path: path.to_owned(), record, is_on_real_gpu, finish })
    }
}

impl Run {
    /// The same run with more steps to take, as `resume` would give it, but with its engine kept.
    pub fn extended(mut self, longer: &Request) -> Result<Self> {
        self.record.settings = self.record.settings.amended(longer)?;
        self.folder.clear_analysis()?;
        Ok(Self { config_is_stale: true, is_extended: true, counted_until: Instant::now(), ..self })
    }

    fn assemble(
        mut record: Record,
        state: &State,
        folder: Folder,
        device: &Device,
        when: When,
        stop: &Stop,
    ) -> Result<Self> {
        let idle_gpu = device.idle_job_gpu().inspect(|cause| log::warn!("{cause}"));
        let settings = &mut record.settings;
        let (engine, tuning_reminder) = tuning::engine(device, settings, state, when, stop)?;
        let memory = device.memory(&settings.parameters, settings.precision)?;
        Ok(Self {
            engine,
            tuning_reminder,
            engine_memory: memory,
            peak_memory: device.peak_main_memory(&settings.parameters, memory),
            record: Record { idle_gpu, ..record },
            folder,
            saved_step: None,
            averaged: state.arrays.get(&Array::Average).map_or(0, |average| average[0] as u64),
            config_is_stale: true,
            syncs_results: true,
            is_extended: false,
            has_warned_of_pile_up: false,
            counted_until: Instant::now(),
        })
    }
}

/// The flags that give a new run what `resume` was asked for.
fn flags_for_a_new_run(stored: &Settings, request: &Request) -> Vec<String> {
    let mut given = request.clone();
    given.0.retain(|key, _| keys::find(key).is_some_and(|key| key.role != Role::Command));
    pinned::flags_for_changes(stored, given)
}

/// The refusal for a path with no checkpoint, which says what the path is instead.
fn nothing_to_resume(path: &Path, request: &Request) -> anyhow::Error {
    let name = path.display();
    let entries = std::fs::read_dir(path).into_iter().flatten().flatten();
    let inner = entries.map(|entry| entry.path()).filter(|inner| checkpoint::exists(inner)).min();
    let outer = path.parent().filter(|outer| checkpoint::exists(outer));
    if !path.exists() {
        bad_input!(
            "{name} does not exist, so there is no checkpoint to go on from. Check the path; a run \
             prints its folder when it starts"
        )
    } else if let Ok(record) = Record::load(path) {
        bad_input!(
            "{name} holds a run's results, but no checkpoint. Restore it from a backup, or start a \
             new run from the last field:{}",
            advice::new_run_from_field(path, &flags_for_a_new_run(&record.settings, request))
        )
    } else if let Some(run) = inner.as_deref().or(outer) {
        bad_input!(
            "{name} holds no checkpoint of its own. Give the folder of one run, such as:{}",
            advice::resume(run)
        )
    } else {
        bad_input!(
            "{name} holds no checkpoint. Check that it is the folder that the run printed when it \
             started"
        )
    }
}
