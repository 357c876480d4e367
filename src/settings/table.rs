//! Every setting, once. The flags, config files, sweeps, checkpoints, Python and a run's identity
//! all read this table. `keys` says what the parts of an entry mean.

use serde_json::json;

use super::keys::UsedBy::{Analyze, Anomalies, Bench, Check, Kernels, Task, Theory, ZeroModes};
use super::keys::{Accessor, Key, Kind, Role, Unit};
use super::{FileSetting, parse, seed};
use crate::input::{Input, Wanted};
use crate::model::tracers::MAX_TRACERS;
use crate::model::{Precision, SpectrumTable};

macro_rules! accessor {
    ($s:ident $(.$field:ident)+) => {
        Accessor {
            get: |$s| json!($s$(.$field)+),
            set: |$s, value| serde_json::from_value(value).map(|value| $s$(.$field)+ = value),
        }
    };
}

/// `key!(role, name, placeholder, kind, s.field = |v| parsed, or default, help, details)`. A key
/// with no default is not stored: it sets the field of its alternative, or says how to read a file.
macro_rules! key {
    ($role:ident, $name:literal, $placeholder:literal, $kind:ident,
     $s:ident $(.$field:ident)+ = |$v:ident| $parsed:expr, or $default:expr,
     $help:literal, $details:literal) => {
        Key {
            apply: |$s, value| {
                $s$(.$field)+ = if let Some($v) = value { $parsed } else { $default };
                Ok(())
            },
            field: Some(accessor!($s$(.$field)+)),
            ..Key::new(Role::$role, $name, $placeholder, Kind::$kind, $help, $details)
        }
    };
    ($role:ident, $name:literal, $placeholder:literal, $kind:ident,
     $s:ident $(.$field:ident)+ = |$v:ident| $parsed:expr, $help:literal, $details:literal) => {
        Key {
            apply: |$s, value| {
                if let Some($v) = value {
                    $s$(.$field)+ = $parsed;
                }
                Ok(())
            },
            ..Key::new(Role::$role, $name, $placeholder, Kind::$kind, $help, $details)
        }
    };
}

pub const DEFAULT_H: f64 = 0.5;

const INITIAL_FIELD: FileSetting = FileSetting {
    stem: "initial_field",
    options: &["init_name"],
    read: |file, s| {
        let name = s.session.array_names.init.as_deref();
        Input::of_field(file.square(Wanted { name, ..Wanted::FIELD })?, "initial field")
    },
};

const MEAN_FLOW: FileSetting = FileSetting {
    stem: "mean_flow",
    options: &["mean_flow_name"],
    read: |file, s| Input::of_mean_flow(file, s.session.array_names.mean_flow.as_deref()),
};

const SOURCE: FileSetting = FileSetting {
    stem: "steady_source",
    options: &["source_name"],
    read: |file, s| {
        let name = s.session.array_names.source.as_deref();
        Input::of_field(file.square(Wanted { flag: "--source", name, component: None })?, "source")
    },
};

const SPECTRUM_TABLE: FileSetting = FileSetting {
    stem: "spectrum_table",
    options: &["spectrum_column", "spectrum_box"],
    read: |source, s| {
        let is_copy = FileSetting::is_copy("spectrum_file", source);
        Input::of_spectrum(source, &s.session.spectrum, s.parameters.band(), is_copy)
    },
};

/// A checkpoint holds the table's rows, so that a run goes on without its file.
const SPECTRUM_ROWS: Accessor = Accessor {
    get: |s| json!(s.parameters.spectrum_table.as_ref().map(SpectrumTable::rows)),
    set: |s, value| {
        let rows: Option<Vec<_>> = serde_json::from_value(value)?;
        s.parameters.spectrum_table = rows.as_deref().map(SpectrumTable::new);
        Ok(())
    },
};

const TRACER_TABLE: FileSetting =
    FileSetting { stem: "tracer_table", options: &[], read: |from, _| Input::of_positions(from) };

/// The limits keep every intermediate value of a step inside f32's range. A run that was stored
/// before a key existed gets its default, so a new key's default must be "off".
#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key!(Physics, "h", "H", Plain, s.parameters.h = |v| parse::roughness(v)?, or DEFAULT_H,
        "Hölder exponent of the flow, in (0, 1); a fraction such as 1/3 works [default: 0.5]",
        "The flow's velocity differences grow as ℓ^h, so a small h is a rough flow. The scalar's \
         S₂ then goes as ℓ^(2−2h).")
    .called("roughness exponent", "h").used_by(&[Theory, Bench, ZeroModes, Anomalies]),
    key!(Physics, "n", "N", Plain, s.parameters.n = |v| parse::grid_size(v)?, or 256,
        "Grid points a side: a power of two from 16 to 8192 [default: 256]",
        "The box is 2π wide, and only the wavenumbers up to N/3 are kept. Doubling N makes a run \
         4 to 16 times longer.")
    .called("grid", "N").used_by(&[Theory, Bench, Check, Kernels]),
    key!(Physics, "d0", "D0", Plain, s.parameters.d0 = |v| v.zero_or_within(1e-9..=1e9)?, or 1.0,
        "Strength of the flow: E|ΔU|² = 2 D0 Δt [default: 1]",
        "The flow's eddy diffusivity is D0/2, and its largest eddies mix in a time of about \
         1/D0. 0 turns the random flow off, and leaves any --mean-flow.")
    .called("strength", "D_{0}").used_by(&[Theory, Anomalies]),
    key!(Physics, "k_f", "K", Plain, s.parameters.k_f = |v| v.within(0.1..=1e6)?, or 2.0,
        "Wavenumber of the forcing [default: 2]",
        "The forcing is white in time, and its spectrum falls as exp(−k²/k_f²). The scaling \
         range lies between k_f and k_η.")
    .called("forcing wavenumber", "k_{f}").used_by(&[Theory]),
    key!(Physics, "epsilon", "RATE", Plain,
        s.parameters.epsilon = |v| v.zero_or_within(1e-18..=1e18)?, or 1.0,
        "Rate at which the forcing injects ⟨θ²⟩ [default: 1]",
        "The scalar is linear in its sources, so ε only sets its size. With 0, the scalar is fed \
         by --gradient or --source, or decays from --init.")
    .called("injection", "ε").used_by(&[Theory]),
    key!(Physics, "k_eta", "K", Plain,
        s.parameters.k_eta = |v| v.within(0.5..=1e9)?, or s.parameters.n as f64 / 4.0,
        "Wavenumber above which the flow is smooth [default: N/4]",
        "The flow's spectrum is cut off by exp(−k²/k_η²). Below 4, or below twice k_f, there is \
         no rough range, and no power law of θ is predicted.").following(&["n"])
    .called("cutoff", "k_{η}").used_by(&[Theory])
    .in_unit(Unit { size: |p| p.n as f64, text: "k_{η} = # N", is_usual: false }),
    key!(Physics, "spectrum_column", "NAME|NUMBER", Plain,
        s.session.spectrum.column = |v| Some(v.text.clone()),
        "The column of --spectrum-file that is E, by its name or counting from 1",
        "It is needed only if the table has several that could be. k is the column of that name, \
         or else the first.").used_by(&[Theory]),
    key!(Physics, "spectrum_box", "LENGTH", Plain,
        s.session.spectrum.box_side = |v| Some(v.within(1e-30..=1e30)?),
        "The box's side L, if the k of --spectrum-file is in radians per unit of length",
        "Each k is multiplied by L/2π. The run then says what share of the table's energy and \
         strain its band holds.").used_by(&[Theory]),
    Key { apply: |s, _| s.take_spectrum_table(), field: Some(SPECTRUM_ROWS),
        ..Key::of_file(Role::Physics, "spectrum_file", SPECTRUM_TABLE,
        "The flow's spectrum in place of --h: a table of k and E(k), as text or npy",
        "k counts waves across the box, and E may be in any units, as --d0 sets the strength. \
         Between rows E is a power law, and outside them zero. Rows at consecutive whole k are \
         the energies of shells. The run keeps a copy.") }.used_by(&[Theory]),
    key!(Physics, "spectrum", "NAME", Plain,
        s.parameters.spectrum = |v| s.spectrum(Some(v.choice()?))?, or s.spectrum(None)?,
        "The flow's spectrum: paper or scale-free [default: paper]",
        "The scale-free flow puts back the strain of the scales beyond the box and the \
         diffusivity of those below the grid, which lengthens the scaling range. With \
         --spectrum-file the name is table.").used_by(&[Theory, Bench]),
    key!(Physics, "compressibility", "P", Plain,
        s.parameters.compressibility = |v| v.within(0.0..=1.0)?, or 0.0,
        "Compressibility ℘ of the flow, from 0 to 1 [default: 0]",
        "℘ = ⟨(∇·u)²⟩/⟨|∇u|²⟩, and floaters on a surface see about 1/2. θ stays a concentration, \
         while tracers cluster. From ℘ = 1/(2h²) up, the cascade turns toward large scales.")
    .called("compressibility", "℘").used_by(&[Theory, ZeroModes, Anomalies]),
    key!(Physics, "c_kappa", "C", Plain,
        s.parameters.kappa = |v| v.within(0.0..=1e6)? * s.parameters.kappa_unit(),
        "Diffusivity in the paper's units, C_κ [default: that of --kappa]",
        "κ = C D0 k_η^(−2h)/Z, where Z normalises the flow's spectrum, so one C suits every N. \
         The paper's table runs from 6.5 at h = 0.1 to 0 at h ≥ 0.6. With --spectrum-file, C = 1 \
         is the usual default.").used_by(&[Theory]),
    key!(Physics, "kappa", "KAPPA", Plain,
        s.parameters.kappa = |v| v.within(0.0..=1e18)?, or s.parameters.default_kappa(),
        "Diffusivity κ, in place of --c-kappa [default: follows h, N and the flow]",
        "The default is the paper's, or in the scale-free flow the eddy diffusivity of the \
         scales below the grid. With --spectrum-file it ends the scalar's spectrum inside the \
         band. An RK4 run may take more, to stay resolved, below N = 256 or with --flow-time, \
         --gamma or --compressibility. Any run takes enough to resolve a --mean-flow.")
    .following(&[
        "h", "n", "d0", "k_eta", "spectrum", "spectrum_file", "compressibility", "gamma",
        "flow_time", "mean_flow", "mean_flow_scale", "scheme",
    ]).called("diffusivity", "κ").used_by(&[Theory])
    .in_unit(Unit { size: |p| p.kappa_unit(), text: "C_{κ} = #", is_usual: true }),
    key!(Physics, "gamma", "GAMMA", Plain,
        s.parameters.gamma = |v| parse::intermittency(v)?, or 0.0,
        "Intermittency of a multifractal flow, in [0, 1); 0 is the Gaussian model [default: 0]",
        "The flow's noise is weighted by exp(γY), where Y is a Gaussian field, the medium. Its \
         flatness then grows as ℓ^(−4γ²). Each member has a medium of its own.")
    .called("intermittency", "γ").used_by(&[Bench, Anomalies]),
    key!(Physics, "chaos_time", "TAU", Plain, s.parameters.chaos_time =
        |v| (v.word() != "frozen").then(|| v.within(1e-18..=1e18)).transpose()?, or None,
        "Correlation time of the multifractal medium [default: frozen]",
        "A frozen medium is one sample however long the run is, so a run takes eight --members. \
         With a time, the medium is an Ornstein–Uhlenbeck process.")
    .called("medium's time", "τ").unset_as(f64::INFINITY).used_by(&[Anomalies]),
    key!(Physics, "flow_time", "TAU", Plain,
        s.parameters.flow_time = |v| parse::flow_time(v)?, or None,
        "Correlation time of the flow, for the RK4 schemes; 0 is white [default: 0]",
        "Each mode of the flow becomes an Ornstein–Uhlenbeck process, with the same eddy \
         diffusivity. The white flow's theory then does not hold, and remap is refused.")
    .called("flow's time", "τ_{u}").unset_as(0.0).used_by(&[Anomalies]),
    key!(Physics, "gradient", "GX,GY", Pair,
        s.parameters.gradient = |v| parse::mean_gradient(v)?, or [0.0; 2],
        "Mean gradient G: the whole scalar is G·x + θ [default: 0,0]",
        "The flow stirs this gradient, which feeds θ with or without the forcing, and skews its \
         increments. Files and statistics describe θ alone.")
    .called("mean gradient", "G").used_by(&[Theory]),
    key!(Physics, "mean_flow_name", "NAME[,NAME]", Plain,
        s.session.array_names.mean_flow = |v| Some(v.text.clone()),
        "The array, or the two, that --mean-flow takes from an npz, MATLAB or Octave file",
        "It is needed only if the file holds several square arrays, and no pair such as u and v."),
    key!(Physics, "mean_flow_scale", "FACTOR", Plain,
        s.parameters.mean_flow_scale = |v| v.within(-1e9..=1e9)?, or 1.0,
        "What multiplies the mean flow [default: 1]",
        "One file then serves for a sweep over the flow's strength.")
    .called("mean flow's", "scale"),
    Key { apply: |s, _| s.take_mean_flow(), field: Some(accessor!(s.parameters.mean_flow)),
        ..Key::of_file(Role::Physics, "mean_flow", MEAN_FLOW,
        "A steady flow beside the random one: a stream function ψ, as for --init, or a velocity",
        "The velocity is (−∂ψ/∂y, ∂ψ/∂x), in a box of 2π. Given as two components, it must have no \
         divergence, and its uniform part is a wind. It carries the tracers, and stirs a \
         --gradient. The run keeps a copy, and averages θ at each point.") },
    key!(Physics, "source_name", "NAME", Plain,
        s.session.array_names.source = |v| Some(v.text.clone()),
        "The array that --source takes from an npz, MATLAB or Octave file",
        "It is needed only if the file holds several square arrays."),
    Key { apply: |s, _| s.take_source(), field: Some(accessor!(s.parameters.source)),
        ..Key::of_file(Role::Physics, "source", SOURCE,
        "A steady source of θ, as for --init; with --epsilon 0 it is the only one",
        "It is what θ gains in unit time, and its mean is dropped. The run keeps a copy, and \
         averages θ at each point.") },
    Key::of_file(Role::Command, "init", INITIAL_FIELD,
        "Initial θ on any square grid, indexed [y, x]: npy, npz, MATLAB or text [default: zero]",
        "The field is resampled to N, and its mean is dropped. The run keeps a copy, and \
         identifies it by its contents, not its name. docs/inputs.md lists the layouts of text."),
    key!(Command, "init_name", "NAME", Plain,
        s.session.array_names.init = |v| Some(v.text.clone()), or None,
        "The array that --init takes from an npz, MATLAB or Octave file",
        "It is needed only if the file holds several square arrays."),
    key!(Sample, "seed", "SEED", Plain,
        s.parameters.seed = |v| v.count(0..=u64::MAX)?, or seed::draw()?,
        "Seed of the noise [default: drawn, and recorded]",
        "A seed gives the same noise on any device and at any N. It is a whole number below \
         2^64."),
    key!(Sample, "members", "COUNT", Plain,
        s.parameters.members = |v| {
            s.session.fills_device = v.word() == "auto";
            parse::members(v, s.parameters.members)?
        }, or parse::default_members(s),
        "Independent realisations, stepped together: 1 to 4096, or auto [default: 1; 8 in a \
         frozen medium]",
        "Each has its own noise and medium, and their scatter gives the errors. A small grid \
         leaves most of a GPU idle, so members cost little there.")
    .following(&["device", "gamma", "chaos_time", "tracers_from"]).used_by(&[Bench, Kernels]),
    Key { apply: |s, _| s.count_placed_tracers(),
        ..Key::of_file(Role::Sample, "tracers_from", TRACER_TABLE,
        "Where tracers start, in place of --tracers: a table of x and y, as text or npy",
        "Positions are lengths in a box of 2π, and each row is one tracer. They form no pairs, so \
         there are no statistics of pairs. The run keeps a copy.") },
    key!(Sample, "tracers", "COUNT", Plain,
        s.parameters.tracers = |v| s.tracer_count(Some(v.count(0..=MAX_TRACERS)? as usize))?,
        or s.tracer_count(None)?,
        "Number of tracer particles, up to a million, which start in pairs [default: 0]",
        "The flow carries them, and they diffuse with κ. Their positions go to tracers/, and the \
         report shows how they spread."),
    key!(Sample, "pair_separation", "LENGTH", Plain,
        s.parameters.pair_separation = |v| Some(v.zero_or_within(1e-7..=6.3)?), or None,
        "Distance at which the tracers of a pair start, in a box of 2π [default: one cell]",
        "Each pair starts at a random place and angle."),
    key!(Physics, "scheme", "NAME", Plain,
        s.parameters.scheme = |v| parse::scheme(v, s.parameters.scheme)?, or s.parameters.scheme,
        "auto, rk4 (the paper's), exp-rk4 (exact diffusion) or remap (fewer steps) [default: auto]",
        "remap moves the field by any distance in one step, and agrees with the RK4 schemes from \
         8 cells up. auto takes rk4, or remap if the flow is compressible or rk4 would need over \
         5 million steps. With --steps or --dt, that count does not decide, and a flow with a \
         correlation time takes rk4. So does a mean flow or a source that would leave remap no \
         longer a step. `exponents` takes remap, or exp-rk4 for a correlated flow.")
    .used_by(&[Bench]),
    key!(Physics, "excess_damping", "SHARE", Plain,
        s.parameters.excess_damping = |v| parse::excess_damping(v, s.parameters.scheme)?, or 0.0,
        "Share of its spline's excess damping that remap leaves in, from 0 to 1 [default: 0]",
        "With 0, remap converges as Δt falls, except in a medium. A stored run that lacks this \
         setting was made with 1, and keeps that when it is resumed or repeated."),
    key!(Physics, "dt", "DT", Plain, s.parameters.dt =
        |v| v.within(parse::TIME_STEPS)?, or parse::default_time_step(&s.parameters)?,
        "Time step [default: follows the scheme, N and the flow]",
        "It is 1e-6 (2048/N)²/D0 for the RK4 schemes and 0.25 over the strain rate for remap, \
         and usually at most 0.005/D0. --gamma shortens it, as a smooth flow does under RK4, and \
         --flow-time lengthens it. It also allows for a --mean-flow and a --source.")
    .following(&[
        "h", "n", "d0", "k_eta", "spectrum", "spectrum_file", "kappa", "gamma", "flow_time",
        "mean_flow", "mean_flow_scale", "source", "scheme",
    ]).called("time step", "Δt")
    .in_unit(Unit { size: |p| p.default_dt(p.scheme), text: "Δt = # × default", is_usual: false }),
    key!(Sample, "noise_step", "DELTA", Plain,
        s.parameters.noise_step = |v| Some(v.within(parse::TIME_STEPS)?), or None,
        "Step δ of the noise's Brownian path, so that any Δt from δ to 256 δ follows the same \
         path [default: Δt]",
        "Runs with one seed and one δ then differ only by the error of their Δt, scheme or grid. \
         A step draws its noise about Δt/δ times.").used_by(&[Kernels]),
    key!(Output, "t_end", "TIME", Plain,
        s.steps = |v| parse::steps_to_reach(parse::time(v)?, s.parameters.dt)?,
        "End time [default: 100/D0]",
        "The scalar is steady after a few times 1/D0, or longer with a long --flow-time, which the \
         default follows. `resume` with a later end extends a run."),
    key!(Output, "steps", "COUNT", Plain, s.steps =
        |v| v.count(0..=parse::MAX_STEPS)?, or parse::default_steps(&s.parameters)?,
        "Number of steps in all, in place of --t-end",
        "It counts from the run's start, also when the run is resumed.").following(&["dt"]),
    key!(Output, "t_average", "TIME", Plain, s.t_average = |v| Some(parse::time(v)?), or None,
        "Start of averaging [default: 20/D0, or a fifth of the run if that is earlier]",
        "Earlier samples are kept, so `analyze` can move the start later without a new run.")
    .following(&["steps"]).used_by(&[Analyze]),
    key!(Sample, "sample_every", "STEPS", Plain, s.sample_every =
        |v| v.count(1..=parse::MAX_STEPS)?, or parse::default_sample_every(&s.parameters),
        "Steps between samples of the statistics [default: about 0.1/D0 in time]",
        "A sample holds the spectra, the structure functions and the PDFs. A run's default is \
         from 100 steps, or 200 for remap, to 10,000, which keeps its cost low.")
    .following(&["d0", "scheme", "dt"]),
    key!(Sample, "quick_every", "STEPS", Plain, s.quick_every =
        |v| Some(v.count(1..=parse::MAX_STEPS)?), or None,
        "Steps between quick samples, of the structure functions at 1 and N/4 cells [default: \
         no quick samples]",
        "Those two separations are all that a ladder of grids needs. Increments over one cell \
         change within a few steps, and a quick sample costs less than a step."),
    key!(Output, "snapshots", "COUNT", Plain, s.snapshots = |v| v.count(0..=100_000)?, or 4,
        "Snapshots of θ, |∇θ| and the flow, evenly spaced to the end [default: 4]",
        "They go to snapshots/ as npy files, and the report draws the last."),
    key!(Output, "movie", "TIME", Plain,
        s.movie = |v| Some(parse::time(v)?).filter(|&time| time > 0.0), or None,
        "Film θ over this much time at the run's end; 1/D0 suits [default: 0]",
        "The frames go to movie/, and the report plays them. A longer movie has smaller frames."),
    key!(Output, "fit_window", "MIN,MAX", Pair,
        s.fit_window = |v| Some(parse::resolved(parse::fit_window(v)?, &s.parameters)?), or None,
        "Separations over which effective exponents are fitted, as lengths [default: automatic]",
        "A cell is 2π/N. The default is the widest range over which the compensated S₂ is level \
         to 10%.").used_by(&[Analyze]),
    key!(Command, "out", "DIR", Path, s.session.out = |v| Some(v.path()?), or None,
        "Folder to write [default: one under runs/]",
        "A run refuses a folder that holds results, unless --overwrite is given. `sweep` and \
         `exponents` go on with their runs there, and --overwrite erases those.")
    .used_by(&[Analyze, Theory, ZeroModes]),
    key!(Command, "overwrite", "", Switch, s.session.overwrite = |v| v.switch()?, or false,
        "Replace the results in --out; other files there are kept",
        "Only files with this program's own names are removed, and only in a folder of the same \
         kind. With no --out nothing is erased, and the work starts afresh in a new folder.")
    .used_by(&[Analyze, Theory, ZeroModes]),
    key!(Command, "open", "", Switch, s.session.open = |v| v.switch()?, or false,
        "Show the report in the browser, where it follows the work as it goes",
        "Without a display, as on a cluster, it prints the report's path. The page needs no \
         server: open it from any machine that sees the folder.")
    .used_by(&[Analyze, Theory, ZeroModes]),
    key!(Machine, "device", "DEVICE", Plain, s.device = |v| parse::device(v)?, or "auto".to_owned(),
        "auto, gpu, cpu, or an index or part of a name from `devices` [default: auto]",
        "auto takes a hardware GPU if there is one, and else the CPU engine. gpu also takes a \
         software driver. `devices` lists the indices and names.").used_by(&[Bench, Check, Task]),
    key!(Machine, "precision", "NAME", Plain, s.precision = |v| v.choice()?, or Precision::Single,
        "single, or double on the CPU engine [default: single]",
        "Single precision follows double to a few parts in a million, and is faster. GPUs have \
         only single.").used_by(&[Bench]),
    key!(Machine, "gpu_shape", "SHAPE", Plain,
        s.gpu_shape = |v| parse::gpu_shape(v)?, or s.gpu_shape.clone(),
        "Radix, lines and tile of the GPU's kernels, such as 16x4x4, or auto [default: auto]",
        "The three are the FFT points for each thread, the grid lines for each workgroup, and \
         the side of a tile in memory. They change only the speed and the last bits of the \
         results.").following(&["device"]).used_by(&[Bench]),
    key!(Machine, "checkpoint_every", "SECONDS", Plain,
        s.checkpoint_every = |v| v.seconds()?, or 60.0,
        "Wall-clock time between checkpoints [default: 60]",
        "A run that is killed loses at most this much work. Each checkpoint also refreshes the \
         statistics."),
    key!(Command, "max_wall_time", "SECONDS", Plain,
        s.session.max_wall_time = |v| Some(v.seconds()?), or None,
        "Stop after this long, ready to resume; 90m and 12h work too",
        "The command then saves everything, prints how to go on, and exits with status 3.")
    .used_by(&[Task]),
    key!(Command, "no_self_check", "", Switch, s.session.no_self_check = |v| v.switch()?, or false,
        "Skip the check of a few GPU steps and their statistics against the CPU engine",
        "GPU drivers have bugs, and this check is what finds them. Skip it only to save its few \
         seconds on a device that has passed."),
];
